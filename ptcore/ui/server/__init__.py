"""What all visitors share: the web server, the queue of work, the cache of results and the memory."""
