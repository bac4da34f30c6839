"""What everything else speaks in: errors, size limits, array types and the base of JSON models."""
