"""Samples and markers over Lab Streaming Layer."""
