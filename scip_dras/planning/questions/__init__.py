"""What a plan can be asked, each with its objective and its limits. Start at `question.py`."""
