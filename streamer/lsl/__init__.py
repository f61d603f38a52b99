"""Samples, cues and marks over Lab Streaming Layer."""
