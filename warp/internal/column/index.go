package column

// Index finds the numbers of things that are stored elsewhere, by their hash.
type Index struct {
	slots Vec[slot]
	used  uint32
}

// slot holds a number plus one, so that zero is free.
type slot struct{ hash, number uint32 }

// Find returns the number with this hash that matches.
func (ix *Index) Find(hash uint32, matches func(number uint32) bool) (uint32, bool) {
	if ix.used == 0 {
		return 0, false
	}
	mask := ix.slots.Len() - 1
	for i := hash & mask; ; i = (i + 1) & mask {
		s := *ix.slots.At(i)
		if s.number == 0 {
			return 0, false
		}
		if s.hash == hash && matches(s.number-1) {
			return s.number - 1, true
		}
	}
}

// Insert adds a number that Find did not find.
func (ix *Index) Insert(hash, number uint32) {
	if ix.used >= ix.slots.Len()/4*3 {
		ix.Reserve(1)
	}
	ix.place(slot{hash, number + 1})
	ix.used++
}

// Reserve makes room for n more numbers.
func (ix *Index) Reserve(n int) {
	size := ix.slots.Size()
	for int(ix.used)+n > size/4*3 {
		size = max(8, 2*size)
	}
	if size == ix.slots.Size() {
		return
	}
	old := ix.slots.All()
	if file := ix.slots.file; file != nil {
		file.outgrown += len(bytesOf(old))
	}
	ix.slots = Zeros[slot](size)
	for _, s := range old {
		if s.number != 0 {
			ix.place(s)
		}
	}
}

func (ix *Index) place(s slot) {
	mask := ix.slots.Len() - 1
	i := s.hash & mask
	for ix.slots.At(i).number != 0 {
		i = (i + 1) & mask
	}
	*ix.slots.At(i) = s
}

// Transfer saves or restores the index.
func (ix *Index) Transfer(a *Archive) {
	Array(a, &ix.slots)
	Number(a, &ix.used)
}

// Mix hashes an integer.
func Mix(x uint64) uint32 {
	x = (x ^ x>>32) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	return uint32(x >> 32)
}
