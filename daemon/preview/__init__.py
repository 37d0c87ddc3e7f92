"""Dry runs. A message takes its real effect, but on a copy of its line."""

from daemon.preview.requests import answer, next_preview
from daemon.preview.trying import PreviewJob, Reply

__all__ = ["PreviewJob", "Reply", "answer", "next_preview"]
