"""Methods side by side on one instance."""
