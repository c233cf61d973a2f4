"""What if: instant shocks to today's balance sheet, and chosen paths over several years."""
