"""What a run gives: its series, their file, and the questions that they answer."""
