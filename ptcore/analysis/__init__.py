"""Statistics on what the engine measured: time to solution, thermodynamics, and findings."""
