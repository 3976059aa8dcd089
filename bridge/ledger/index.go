package ledger

// A place is a record's position in one of a store's blocks.
type place struct{ block, record int32 }

// An index maps keys to places. A key is a hash already, so it is its own address here: a look-up
// misses the cache once, where Go's map misses it three times, which was a tenth of a quick run.
type index struct {
	slots []slot // a power of two of them; a free one has key 0
	count int
}

type slot struct {
	key   key
	place place
}

func (x *index) slot(k key) *slot {
	mask := key(len(x.slots) - 1)
	for i := k; ; i++ {
		if s := &x.slots[i&mask]; s.key == k || s.key == 0 {
			return s
		}
	}
}

func (x *index) get(k key) (place, bool) {
	if x.count == 0 {
		return place{}, false
	}
	s := x.slot(k)
	return s.place, s.key != 0
}

func (x *index) set(k key, at place) {
	if 4*x.count >= 3*len(x.slots) {
		old := x.slots
		x.slots = make([]slot, max(2*len(old), 1024))
		for _, s := range old {
			if s.key != 0 {
				*x.slot(s.key) = s
			}
		}
	}
	s := x.slot(k)
	if s.key == 0 {
		x.count++
	}
	*s = slot{k, at}
}
