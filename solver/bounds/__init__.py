"""What no sequence can beat, found without a search."""
