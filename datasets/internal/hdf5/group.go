package hdf5

import (
	"cmp"
	"slices"
)

// A Link is a member of a group.
type Link struct {
	Name    string
	Address uint64
	// Unread says what it is, if it is no plain link to an object in the same file.
	Unread string
}

const (
	softLink     = "a soft link; use the name that it stands for"
	externalLink = "a link to another file"
)

// Links returns the members of a group, by name. Other objects have none.
func (o *Object) Links() ([]Link, error) {
	f := o.file
	var links []Link
	if o.has(symbolTableMessage) {
		c := o.message(symbolTableMessage)
		links = f.symbols(c.address(), c.address())
	}
	bodies := o.messages[linkMessage]
	if o.has(linkInfoMessage) {
		c := o.message(linkInfoMessage)
		c.skip(1)
		c.skip(8 * (c.int(1) & 1)) // the highest number in the order of creation
		// A record starts with a hash of the name.
		bodies = append(bodies, f.dense(c.address(), c.address(), 4)...)
	}
	for _, body := range bodies {
		links = append(links, f.over(body).link())
	}
	slices.SortStableFunc(links, func(a, b Link) int { return cmp.Compare(a.Name, b.Name) })
	return links, f.err
}

// symbols reads a group of the first format: a B-tree of tables, with the names in a local heap.
func (f *File) symbols(tree, heap uint64) (links []Link) {
	const isSoft = 2
	c := f.signed(heap, "HEAP")
	c.skip(4)
	size := c.length()
	c.length()
	names := f.at(c.address()).bytes(size)
	f.walk(tree, f.lengthSize, -1, func(_ *cursor, table uint64) {
		c := f.signed(table, "SNOD")
		c.skip(2)
		for n := c.int(2); n > 0 && f.err == nil; n-- {
			name := f.over(names)
			name.skip(c.int(f.offsetSize))
			link := Link{Name: name.name(1), Address: c.address()}
			if c.int(4) == isSoft {
				link.Unread = softLink
			}
			c.skip(20)
			links = append(links, link)
		}
	})
	return links
}

// walk visits the children of the leaves of a B-tree of version 1, each with the key before it.
// The node must be at the given level, unless that is -1.
func (f *File) walk(node uint64, keySize, level int, visit func(key *cursor, child uint64)) {
	c := f.signed(node, "TREE")
	c.skip(1)
	own, entries := c.int(1), c.int(2)
	if level >= 0 && own != level {
		f.fail(ErrDamaged)
	}
	c.skip(2 * f.offsetSize) // its siblings
	for ; entries > 0 && f.err == nil; entries-- {
		key, child := f.over(c.bytes(keySize)), c.address()
		if own == 0 {
			visit(key, child)
		} else {
			f.walk(child, keySize, own-1, visit)
		}
	}
}

func (c *cursor) link() (link Link) {
	const hasOrder, hasKind, hasEncoding = 0x04, 0x08, 0x10
	c.skip(1)
	flags, kind := c.int(1), 0
	if flags&hasKind != 0 {
		kind = c.int(1)
	}
	if flags&hasOrder != 0 {
		c.skip(8)
	}
	if flags&hasEncoding != 0 {
		c.skip(1)
	}
	link.Name = text(c.bytes(c.int(1 << (flags & 3))))
	switch kind {
	case 0:
		link.Address = c.address()
	case 1:
		link.Unread = softLink
	default:
		link.Unread = externalLink
	}
	return link
}
