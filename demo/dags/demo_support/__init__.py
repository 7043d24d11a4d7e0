"""What the demo DAGs share."""
