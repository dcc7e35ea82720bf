"""The logs of replica exchange that other programs write, read as the rung of each replica in each round."""
