"""Tests of a scenario set against today's prices and against its models."""
