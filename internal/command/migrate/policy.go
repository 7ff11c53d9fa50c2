package migrate

import (
	"errors"
	"fmt"

	"hatband/fedora"
)

const policy = "POLICY"

// errPolicy says that the target has an object, and that its own policy is why every call fails.
var errPolicy = errors.New("the target denies every call on it")

// policyOf says how an object's policy could shut everybody out, or "" if it has none.
// Fedora loads the policy for each call, and denies the call if that fails.
func policyOf(o *fedora.Object) string {
	switch d := o.Datastream(policy); {
	case d == nil || d.Current() == nil:
		return ""
	case d.ControlGroup == fedora.External || d.ControlGroup == fedora.Redirect:
		return fmt.Sprintf("its POLICY is a link to %s, which Fedora cannot read or which does not admit Hatband's account", d.Current().Location)
	}
	return "its POLICY does not admit Hatband's account, or is no XACML that Fedora can evaluate"
}

// blamePolicy words a denial by the target, which gives no cause.
func blamePolicy(err error, policy string) error {
	if policy == "" || !errors.Is(err, fedora.ErrUnauthorized) {
		return err
	}
	return fmt.Errorf("%w: %s", errPolicy, policy)
}
