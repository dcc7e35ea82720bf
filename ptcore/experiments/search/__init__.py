"""The search for the lowest energy. Only tempering is a Markov chain, so nothing here is raced or averaged."""
