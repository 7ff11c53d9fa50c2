package faults

import (
	"net/http"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

type match = func(faultproxy.Call) bool

// A fault is one way in which a call to Fedora goes wrong.
type fault struct {
	name string
	// fits leaves out the calls at which the fault cannot happen, or would only repeat another.
	// It is nil for a fault that comes after the write.
	fits match
	// arm sets the fault for the call that at matches. A call that is delayed
	// reaches Fedora when land is called.
	arm arming
	// overtaken lands the delayed call only after the next write.
	overtaken bool
	// lift ends a fault that is not the proxy's. It is given the answer.
	lift func(*scene, *hatbandtest.Response)
	// restarts has Fedora really stopped and started, and setsBack restored from before the write.
	restarts, setsBack bool
	// hides keeps the first sweep from seeing what the call wrote.
	hides bool
	// last, if set, comes after the next write.
	last func(*scene, write)
}

type arming = func(r *rig, at match) (rule *faultproxy.Rule, land func())

func atOnce(arm func(*rig, match) *faultproxy.Rule) arming {
	return func(r *rig, at match) (*faultproxy.Rule, func()) { return arm(r, at), nil }
}

func delay(r *rig, at match) (*faultproxy.Rule, func()) { return r.Proxy.Delay(at) }

func hasBody(c faultproxy.Call) bool { return c.HasBody }

// hasEffect also covers uploads and reservations of PIDs.
func hasEffect(c faultproxy.Call) bool { return c.Method != http.MethodGet }

var faults = []fault{
	{name: "refused", fits: faultproxy.Any, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Refuse(at, http.StatusInternalServerError)
	})},
	// Unlike a 500, this tells Hatband that nothing has happened.
	{name: "denied", fits: hasEffect, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Refuse(at, http.StatusForbidden)
	})},
	{name: "answer lost", fits: hasEffect, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.LoseAnswer(at)
	})},
	// The answer is lost, and Fedora stays away until the caller has been told.
	{name: "outage", fits: faultproxy.Any, arm: afterLostAnswer(stopped)},
	{name: "request cut", fits: hasBody, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.CutRequest(at)
	})},
	{name: "answer cut", fits: faultproxy.Any, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.CutBody(at, 3)
	})},
	{name: "killed before", fits: faultproxy.Any, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Drop(at).Then(r.process.Kill)
	})},
	{name: "killed after", fits: hasEffect, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.LoseAnswer(at).Then(r.process.Kill)
	})},
	{name: "late", fits: faultproxy.Call.IsWrite, arm: delay},
	{name: "overtaken", fits: faultproxy.Call.IsWrite, arm: delay, overtaken: true},
}
