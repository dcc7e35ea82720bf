"""The one race: its entrants, their time to solution, who runs next, and the rule for "faster"."""
