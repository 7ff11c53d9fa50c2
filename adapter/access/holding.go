package access

// Holding is a grant with the id of the account that holds it.
type Holding struct {
	Account string
	Grant
}
