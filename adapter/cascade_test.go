package adapter_test

import (
	"path"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// advance takes a pending object to the state from which the action starts.
func advance(c *client, href, action string) {
	for _, earlier := range map[string][]string{"release": {"submit"}, "withdraw": {"submit", "release"}}[action] {
		c.Task(href, earlier).OK()
	}
}

func TestCascadeRules(t *testing.T) {
	// The tree is outer > (first, inner > deep). Both containers have the rule.
	// The result says which of the four, in this order, the action has reached.
	cases := []struct {
		rule, obstacle  string
		exception, done string
		skipped         string
	}{
		{rule: "container", done: "outer"},
		{rule: "members-required", done: "outer first inner deep"},
		{rule: "members-required", obstacle: "deep", exception: "Locking"},
		{rule: "members-tried", done: "outer first inner deep"},
		{rule: "members-tried", obstacle: "deep", done: "outer first inner", skipped: "deep"},
		{rule: "members-tried", obstacle: "inner", done: "outer first", skipped: "inner"},
		{rule: "members-first", exception: "InvalidStatus"},
	}
	names := []string{"outer", "first", "inner", "deep"}
	for action, target := range map[string]string{"submit": "submitted", "release": "released", "withdraw": "withdrawn"} {
		t.Run(action, func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			ada := s.User("ada", "depositor@"+s.Context)
			for _, c := range cases {
				if action == "withdraw" && c.rule == "members-tried" {
					continue
				}
				model := newModel(s, "aggregation: {rules: {"+action+": "+c.rule+"}}")
				tree := map[string]string{"first": newItem(s, ada, "First"), "deep": newItem(s, ada, "Deep")}
				tree["inner"] = ada.Put("/ir/container", containerOf(s, model, tree["deep"])).OK().Href()
				tree["outer"] = ada.Put("/ir/container", containerOf(s, model, tree["first"], tree["inner"])).OK().Href()
				for _, href := range tree {
					advance(ada, href, action)
				}
				if c.obstacle != "" {
					s.Admin.Task(tree[c.obstacle], "lock").OK()
				}
				answer := ada.Task(tree["outer"], action, "<comment>Because</comment>")
				var done []string
				for _, name := range names {
					if ada.Get(tree[name]).OK().Text("properties/public-status") == target {
						done = append(done, name)
					}
				}
				what := c.rule + " " + c.obstacle
				equal(t, what+": exception", answer.Exception(), c.exception)
				equal(t, what+": done", strings.Join(done, " "), c.done)
				if c.skipped != "" {
					equal(t, what+": skipped", answer.Find("skipped").Attr("", "objid"), path.Base(tree[c.skipped]))
					answer.Contains("is locked by")
				}
				if c.rule == "members-first" {
					for _, name := range []string{"deep", "inner", "first", "outer"} {
						ada.Task(tree[name], action, "<comment>Because</comment>").OK()
					}
				}
			}
		})
	}
}

func TestCascadeNeedsPermissionAndRulesForEachMember(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	incomplete := ada.Put("/ir/item", itemOf(s, newModel(s, "components: [{category: pre-print, min: 1}]"), "Incomplete")).OK().Href()
	shared, theirs := newItem(s, ada, "Shared"), newItem(s, s.Admin, "Foreign")
	model := newModel(s, "aggregation: {rules: {submit: members-tried}}")
	inner := ada.Put("/ir/container", containerOf(s, model, shared)).OK().Href()
	outer := ada.Put("/ir/container", containerOf(s, model, shared, inner, incomplete)).OK().Href()
	s.Admin.Task(outer, "members/add", ids(theirs)...).OK()

	ada.Task(outer, "submit").OK().Contains("components.min", "may not submit item "+path.Base(theirs))
	equal(t, "statuses", status(ada, shared)+" "+status(ada, incomplete)+" "+status(s.Admin, theirs), "submitted pending pending")
	equal(t, "commits of a member that is reached twice", len(history(t, s, path.Base(shared), "RELS-EXT")), 2)
}

func TestCascadePlansASharedContainerOnce(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	model := newModel(s, "aggregation: {rules: {submit: members-required}}")
	level := []string{newItem(s, ada, "Locked")}
	s.Admin.Task(level[0], "lock").OK()
	holder := func() string { return ada.Put("/ir/container", containerOf(s, model, level...)).OK().Href() }
	for range 4 {
		level = []string{holder(), holder()}
	}
	answer := ada.Task(level[0], "submit").Fails(409, "Locking")
	equal(t, "mentions of the lock, one for each direct holder", strings.Count(answer.String(), "is locked by"), 2)
}
