package model

// The kinds of what the state store holds. A role can be granted on them, but they are no objects.
const (
	UserAccount Kind = "UserAccount"
	UserGroup   Kind = "UserGroup"
)

// What can be wrong with a request about accounts, groups and grants.
const (
	ErrGroupNotFound      Code = "group not found"
	ErrAttributeNotFound  Code = "attribute not found"
	ErrPreferenceNotFound Code = "preference not found"
	ErrAlreadyActive      Code = "already active"
	ErrAlreadyInactive    Code = "already inactive"
	ErrAlreadyRevoked     Code = "already revoked"
	ErrGroupCycle         Code = "group cycle"
	ErrAccountInUse       Code = "account in use"
	// ErrInvalidScope is a grant on a kind of object that its role is not granted on.
	ErrInvalidScope Code = "invalid scope"
)

// Finely is [Errorf] for an error that also has a finer code, which few protocols have a name for.
func Finely(code, finer Code, format string, args ...any) error {
	return Errorf(code, "%w", Errorf(finer, format, args...))
}
