"""The durable log of alerts."""
