//go:build linux

package bench

import (
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

// A result is a line of "go test -bench".
type result struct {
	name    string
	metrics map[string]float64
}

var resultLine = regexp.MustCompile(`(?m)^Benchmark(\S+?)(?:-\d+)?\s+\d+\s+(.*)$`)

// benchmarks runs those of another package, which reach what HTTP cannot.
func (r *run) benchmarks(pkg string, flags ...string) (results []result) {
	r.stopServer()
	c := r.finish(exec.Command("go", append([]string{"test", pkg, "-run", "^$", "-timeout", "30m"}, flags...)...))
	for _, line := range resultLine.FindAllStringSubmatch(string(c.output), -1) {
		metrics := make(map[string]float64)
		for fields := strings.Fields(line[2]); len(fields) >= 2; fields = fields[2:] {
			v, err := strconv.ParseFloat(fields[0], 64)
			r.check(err)
			metrics[fields[1]] = v
		}
		results = append(results, result{strings.ReplaceAll(line[1], "_", " "), metrics})
	}
	return results
}

func (r *run) search() {
	flags := []string{"-bench", "^Benchmark(Search|Members|Files)$", "-benchtime", "300ms"}
	works := map[string][2]string{
		"Search":  {"Search page of 20 in 1,000,000 objects", "100,000 objects"},
		"Members": {"First page of 10,000 members", "1,000 members"},
		"Files":   {"Search of 100,000 files", "10,000 files"},
	}
	if r.items < 10_000 {
		flags = append(flags, "-short")
		works["Search"] = [2]string{"Search page of 20 in 100,000 objects", "10,000 objects"}
	}
	for _, b := range r.benchmarks("hatband/adapter/index", flags...) {
		benchmark, variant, _ := strings.Cut(b.name, "/")
		work := works[benchmark]
		r.add(row{work[0] + ": " + variant, "ms", sample{b.metrics["ms-large"]}, sample{b.metrics["ms-small"]}, work[1], target{atMost: 2}})
	}
}

func (r *run) logins() {
	for _, b := range r.benchmarks("hatband/internal/web/auth", "-bench", "Authenticate", "-benchtime", "300ms") {
		_, variant, _ := strings.Cut(b.name, "/")
		r.add(row{work: "Check credentials: " + strings.ReplaceAll(variant, "-", " "), unit: "µs", ours: sample{b.metrics["ns/op"] / 1000}})
	}
}
