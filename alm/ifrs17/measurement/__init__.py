"""The fulfilment cash flows of the liabilities that the SCR uses."""
