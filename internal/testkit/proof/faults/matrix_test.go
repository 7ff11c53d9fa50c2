package faults

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"hatband/escidoc"
	"hatband/scape"
	"hatband/testcontainers"
	"hatband/trident"
)

// rigCount is well above the number of cores, since a rig often waits for its server's next retry.
const rigCount = 8

func everything() bool { return os.Getenv("HATBAND_FAULTS") == "all" }

type matrix struct {
	rigs chan *rig
	seed uint64

	mu       sync.Mutex
	requests []request
	outcomes map[string]int
	restarts []trial
}

// A trial is one case: a write with a fault at one of its calls.
type trial struct {
	write write
	ref   reference
	fault fault
	point point
}

func (c trial) name() string { return c.fault.name + " at " + c.point.String() }

// siteSample is how many writes meet each of the siteFaults in a sample.
const siteSample = 2

// TestMatrix breaks each write with one fault at one call, both chosen by
// HATBAND_FAULTS_SEED. With HATBAND_FAULTS=all it tries every fault at every call.
// -run TestMatrix//site leaves only the siteFaults.
func TestMatrix(t *testing.T) {
	t.Parallel()
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("HATBAND_FAULTS_SEED"), "1"), 10, 64)
	must(t, err)
	m := &matrix{rigs: make(chan *rig, rigCount), seed: seed, outcomes: make(map[string]int)}
	t.Logf("HATBAND_FAULTS_SEED=%d", seed)
	for range rigCount {
		m.rigs <- newRig(t, testcontainers.Shared(t))
	}

	// Dealing the faults out in turn gives each its share.
	turns := rand.New(rand.NewPCG(seed, 0)).Perm(len(writes))
	var running sync.WaitGroup
	for i, w := range writes {
		running.Go(func() { t.Run(w.name, func(t *testing.T) { m.run(t, w, turns[i]) }) })
	}
	running.Wait()
	var rigs []*rig
	for range rigCount {
		rigs = append(rigs, <-m.rigs)
	}
	if len(m.restarts) > 0 {
		running.Go(func() { t.Run("restarts", m.runRestarts) })
	}
	checkSecondSweeps(t, rigs)
	running.Wait()

	cases := 0
	for _, name := range slices.Sorted(maps.Keys(m.outcomes)) {
		t.Logf("%5d %s", m.outcomes[name], name)
		cases += m.outcomes[name]
	}
	t.Logf("%5d cases of %d writes", cases, len(m.requests))
	if len(m.requests) == len(writes) {
		checkEveryRoute(t, m.requests)
	}
}

func (m *matrix) withRig(use func(*rig)) {
	r := <-m.rigs
	defer func() { m.rigs <- r }()
	use(r)
}

func (m *matrix) run(t *testing.T, w write, turn int) {
	var ref reference
	m.withRig(func(r *rig) { ref = r.rehearse(t, w) })
	t.Logf("%d calls: %v", len(ref.points), ref.points)
	m.mu.Lock()
	m.requests = append(m.requests, ref.request)
	m.mu.Unlock()

	var running sync.WaitGroup
	defer running.Wait()
	for _, f := range faultsFor(turn) {
		for _, p := range m.pointsFor(f, ref, turn) {
			c := trial{w, ref, f, p}
			if f.restarts {
				m.mu.Lock()
				m.restarts = append(m.restarts, c)
				m.mu.Unlock()
				continue
			}
			running.Go(func() {
				t.Run(c.name(), func(t *testing.T) { m.withRig(func(r *rig) { m.try(t, r, c) }) })
			})
		}
	}
}

func faultsFor(turn int) []fault {
	if everything() {
		return slices.Concat(faults, siteFaults)
	}
	dealt := []fault{faults[turn%len(faults)]}
	if turn < siteSample*len(siteFaults) {
		dealt = append(dealt, siteFaults[turn%len(siteFaults)])
	}
	return dealt
}

func (m *matrix) pointsFor(f fault, ref reference, turn int) []point {
	if f.fits == nil {
		return []point{{}}
	}
	points := slices.DeleteFunc(slices.Clone(ref.points), func(p point) bool { return !f.fits(p.call) })
	if everything() || len(points) == 0 {
		return points
	}
	return points[rand.New(rand.NewPCG(m.seed, uint64(turn))).IntN(len(points)):][:1]
}

func (m *matrix) try(t *testing.T, r *rig, c trial) {
	if c.fault.last != nil && r.Config.DatabaseURL != "" {
		t.Skip("only a state store in SQLite is backed up")
	}
	if c.fault.setsBack && c.write.inPlace {
		t.Skip("the ingest that sets a foreign object back dates it anew; TestRestoredFedoraOpensNothing restores a whole Fedora")
	}
	t.Log(m.count(r.try(t, c.write, c.ref, c.fault, c.point)))
}

// checkSecondSweeps is named so that it also runs when only the siteFaults do.
func checkSecondSweeps(t *testing.T, rigs []*rig) {
	var running sync.WaitGroup
	for _, r := range rigs {
		running.Go(func() { t.Run("second sweep of the site", r.checkSecondSweep) })
	}
	running.Wait()
}

func (m *matrix) count(result outcome, tookEffect bool) string {
	name := fmt.Sprintf("%s, and %s", result, map[bool]string{false: "old", true: "new"}[tookEffect])
	m.mu.Lock()
	defer m.mu.Unlock()
	m.outcomes[name]++
	return name
}

var (
	kindPrefix = regexp.MustCompile(`^/(ir/(item|container|context|content-relation)|cmm/content-model|oum/organizational-unit)`)
	variable   = regexp.MustCompile(`\{[^}]*\}`)
	// noWrite matches the routes that leave Fedora alone, and SOAP, which shares REST's operations.
	noWrite = regexp.MustCompile(`^GET |/(validate|filter|filter/refs|rules/try|entity-list|metadataform|spo|find)$| /(oai|aa|st|axis|srw)/|/reindex/`)
)

// checkEveryRoute keeps the matrix in step with the route tables. A route of
// eSciDoc's counts once, for whichever kind of object.
func checkEveryRoute(t *testing.T, requests []request) {
	for _, o := range slices.Concat(escidoc.Operations(), scape.Operations(), trident.Operations()) {
		route := o.Method + " " + kindPrefix.ReplaceAllString(o.Path, "/KIND")
		pattern := regexp.MustCompile("^" + variable.ReplaceAllString(route, "[^/]+") + "$")
		if !noWrite.MatchString(route) && !slices.ContainsFunc(requests, func(r request) bool {
			path, _, _ := strings.Cut(r.path, "?")
			return pattern.MatchString(r.method + " " + kindPrefix.ReplaceAllString(path, "/KIND"))
		}) {
			t.Errorf("no write of the matrix goes to %s %s", o.Method, o.Path)
		}
	}
}

var writes = slices.Concat(creates, relationWrites, unitWrites, updates, tasks, structures, otherLayouts, scapeWrites, tridentWrites)
