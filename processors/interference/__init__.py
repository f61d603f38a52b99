"""Find what is steady in a stage and is not the brain: tones, pulsation, a change of reference."""
