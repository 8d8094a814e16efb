package index

// Pairs are the rows of a block that a join has found, each with the number of its id.
type Pairs struct {
	N     int
	Rows  [maxRows]uint16
	Which [maxRows]int32
}

// Join finds the tuples that match a pattern whose second column is each of
// some ids in turn. The pattern fixes its first column, and the ids ascend
// strictly. found is called for each block with matches, and says whether it
// wants more of the last id that it was given.
func (c *Cursor) Join(pattern Tuple, ids []ID, pairs *Pairs, found func() (more bool, err error)) error {
	if len(ids) == 0 {
		return c.err
	}
	pattern[1] = ids[0]
	for k, ok := 0, c.Seek(pattern); ok; {
		k = c.mergeBlock(&pattern, ids, k, pairs)
		if pairs.N > 0 {
			more, err := found()
			if err != nil {
				return err
			}
			if !more && int(pairs.Which[pairs.N-1]) == k {
				k++
			}
		}
		last := c.Block.Row(c.Block.N - 1)
		if k < len(ids) && last[1] == ids[k] && pattern[2] != 0 && last[2] > pattern[2] {
			k++
		}
		if k == len(ids) || last[0] != pattern[0] {
			break
		}
		pattern[1] = ids[k]
		if last.Less(&pattern) {
			ok = c.Seek(pattern)
		} else {
			ok = c.settle()
		}
	}
	return c.err
}

// mergeBlock pairs the rest of the block with the ids from number k on. It
// returns the number of the first id that may have matches in a later block.
func (c *Cursor) mergeBlock(pattern *Tuple, ids []ID, k int, pairs *Pairs) int {
	b := c.Block
	mask := pattern.mask()
	end := b.N
	if b.Cols[0][end-1] != pattern[0] {
		end = b.search(c.pos, &Tuple{pattern[0] + 1})
	}
	keys := b.Cols[1][:end]
	i := c.pos
	n := 0
	for ; k < len(ids); k++ {
		want := ids[k]
		for i < len(keys) && keys[i] < want {
			i++
		}
		for ; i < len(keys) && keys[i] == want; i++ {
			if (b.Cols[2][i]^pattern[2])&mask[2]|(b.Cols[3][i]^pattern[3])&mask[3] == 0 {
				pairs.Rows[n] = uint16(i)
				pairs.Which[n] = int32(k)
				n++
			}
		}
		if i == len(keys) {
			break
		}
	}
	c.pos = i
	pairs.N = n
	return k
}

// mask has all bits set in the columns that a pattern fixes.
func (t *Tuple) mask() (mask Tuple) {
	for column, id := range t {
		if id != 0 {
			mask[column] = ^ID(0)
		}
	}
	return mask
}

// Pick returns some ascending rows of the block, in columns that are valid until the cursor moves or picks again.
func (c *Cursor) Pick(rows []uint16) *[4][]ID {
	from := int(rows[0])
	to := int(rows[len(rows)-1]) + 1
	if to-from == len(rows) {
		return c.between(from, to)
	}
	if c.spare == nil {
		c.spare = NewBlock()
	}
	for column := range c.picked {
		picked := c.spare.Cols[column][:len(rows)]
		all := &c.Block.Cols[column]
		for i, row := range rows {
			picked[i] = all[row]
		}
		c.picked[column] = picked
	}
	return &c.picked
}

// between is Pick for rows that lie side by side.
func (c *Cursor) between(from, to int) *[4][]ID {
	for column := range c.picked {
		c.picked[column] = c.Block.Cols[column][from:to]
	}
	return &c.picked
}
