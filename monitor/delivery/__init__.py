"""Sending alerts to carers."""
