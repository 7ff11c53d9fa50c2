package cache

// Clear is [Cache.Invalidate] for every key.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.flights)
	c.store.Flush()
	c.queue, c.bytes = nil, 0
}
