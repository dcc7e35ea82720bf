"""The search for the lowest energy. Not all of it is a Markov chain, so it is never raced or averaged."""
