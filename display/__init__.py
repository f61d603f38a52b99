"""What a person sees: the window and the terminal view. Internal."""
