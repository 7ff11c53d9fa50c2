package riquery

import "math/big"

// slots is a set of variables. Its methods never change it.
type slots struct{ bits big.Int }

// everySlot has all bits set.
var everySlot = slots{*big.NewInt(-1)}

func (s slots) with(slot int) (t slots) {
	t.bits.SetBit(&s.bits, slot, 1)
	return t
}

func (s slots) or(other slots) (t slots) {
	t.bits.Or(&s.bits, &other.bits)
	return t
}

func (s slots) and(other slots) (t slots) {
	t.bits.And(&s.bits, &other.bits)
	return t
}

func (s slots) without(other slots) (t slots) {
	t.bits.AndNot(&s.bits, &other.bits)
	return t
}

func (s slots) empty() bool { return s.bits.Sign() == 0 }

func (s slots) meets(other slots) bool { return !s.and(other).empty() }

func (s slots) within(other slots) bool { return s.without(other).empty() }

func (s slots) list() (list []int) {
	for slot := range s.bits.BitLen() {
		if s.bits.Bit(slot) == 1 {
			list = append(list, slot)
		}
	}
	return list
}
