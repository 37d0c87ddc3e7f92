"""What the demo runs on: its example, a private broker and a daemon."""
