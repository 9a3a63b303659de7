"""What a result says of itself: the summary, its notes and its comparisons, as text or HTML."""
