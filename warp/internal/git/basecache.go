package git

import "sync"

const (
	baseCacheBytes = 32 << 20
	baseOverhead   = 128 // bookkeeping per object, so that tiny ones are bounded too
)

type baseKey struct {
	pack   *pack
	offset uint64
}

// baseCache keeps the latest links of delta chains, which neighbours in a history share.
type baseCache struct {
	mu      sync.Mutex
	objects map[baseKey]object
	order   []baseKey
	bytes   int
}

func (c *baseCache) get(key baseKey) (object, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	o, ok := c.objects[key]
	return o, ok
}

func (c *baseCache) put(key baseKey, o object) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, ok := c.objects[key]; ok {
		return
	}
	if c.objects == nil {
		c.objects = map[baseKey]object{}
	}
	c.objects[key], c.order = o, append(c.order, key)
	for c.bytes += cap(o.data) + baseOverhead; c.bytes > baseCacheBytes; c.order = c.order[1:] {
		c.bytes -= cap(c.objects[c.order[0]].data) + baseOverhead
		delete(c.objects, c.order[0])
	}
}
