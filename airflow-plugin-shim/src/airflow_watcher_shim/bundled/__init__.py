"""Runs the bridge that the full wheel carries. docs/install.md describes it; the thin shim has no bundle to run."""
