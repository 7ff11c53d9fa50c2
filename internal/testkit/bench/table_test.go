//go:build linux

package bench

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A sample has one measurement from each round.
type sample []float64

func (s sample) quantile(q float64) float64 {
	sorted := slices.Sorted(slices.Values(s))
	whole, fraction := math.Modf(q * float64(len(s)-1))
	i := int(whole)
	return sorted[i] + fraction*(sorted[min(i+1, len(s)-1)]-sorted[i])
}

func (s sample) median() float64 { return s.quantile(0.5) }

// text gives the median, and half the distance between the quartiles.
func (s sample) text(unit string) string {
	if len(s) == 0 {
		return ""
	}
	text := strings.TrimSpace(number(s.median()) + " " + unit)
	if len(s) > 1 {
		text += fmt.Sprintf(" ±%.0f%%", 50*(s.quantile(0.75)-s.quantile(0.25))/s.median())
	}
	return text
}

// number has three digits, or all those before the point.
func number(v float64) string {
	if v >= 100 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// inTurns takes a sample from each side. The order turns round each time, so
// that a drift in the machine or in Fedora favours none.
func inTurns(warmUps, rounds int, sides ...func() float64) []sample {
	samples := make([]sample, len(sides))
	for round := range warmUps + rounds {
		for i := range sides {
			if round%2 == 1 {
				i = len(sides) - 1 - i
			}
			if v := sides[i](); round >= warmUps {
				samples[i] = append(samples[i], v)
			}
		}
	}
	return samples
}

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// A target bounds Hatband's median divided by the baseline's. With faster, the
// division is the other way round.
type target struct{ atLeast, atMost, faster float64 }

type row struct {
	work, unit   string
	ours, theirs sample
	baseline     string
	target       target
}

func (r row) verdict() (ratio, target, result string) {
	if len(r.theirs) == 0 {
		return "", "", ""
	}
	v := r.ours.median() / r.theirs.median()
	met := map[bool]string{true: "met", false: "**missed**"}
	switch t := r.target; {
	case t.faster > 0:
		return number(1/v) + " times faster", "≥ " + number(t.faster), met[1/v >= t.faster]
	case t.atLeast > 0:
		return number(v), "≥ " + number(t.atLeast), met[v >= t.atLeast]
	case t.atMost > 0:
		return number(v), "≤ " + number(t.atMost), met[v <= t.atMost]
	}
	return number(v), "", ""
}

const tableHead = "| Work | Hatband | Baseline | The baseline is | Rounds | Ratio | Target | Result |\n|---|---|---|---|---|---|---|---|\n"

// table is Markdown.
func table(rows []row) string {
	text := tableHead
	for _, r := range rows {
		ratio, target, result := r.verdict()
		cells := []string{r.work, r.ours.text(r.unit), r.theirs.text(r.unit), r.baseline, strconv.Itoa(len(r.ours)), ratio, target, result}
		text += "| " + strings.Join(cells, " | ") + " |\n"
	}
	return text
}

func TestTable(t *testing.T) {
	got := table([]row{
		{"a", "ms", sample{3, 1, 2}, sample{6}, "b", target{faster: 4}},
		{"a", "ms", sample{1}, sample{4}, "b", target{faster: 4}},
		{"a", "/s", sample{790}, sample{1000}, "b", target{atLeast: 0.8}},
		{"a", "/s", sample{800}, sample{1000}, "b", target{atLeast: 0.8}},
		{"a", "ms", sample{1.25}, sample{1}, "b", target{atMost: 1.2}},
		{"a", "ms", sample{1.1}, sample{1}, "b", target{atMost: 1.2}},
		{work: "a", ours: sample{5}},
	})
	want := tableHead + `| a | 2 ms ±25% | 6 ms | b | 3 | 3 times faster | ≥ 4 | **missed** |
| a | 1 ms | 4 ms | b | 1 | 4 times faster | ≥ 4 | met |
| a | 790 /s | 1000 /s | b | 1 | 0.79 | ≥ 0.8 | **missed** |
| a | 800 /s | 1000 /s | b | 1 | 0.8 | ≥ 0.8 | met |
| a | 1.25 ms | 1 ms | b | 1 | 1.25 | ≤ 1.2 | **missed** |
| a | 1.1 ms | 1 ms | b | 1 | 1.1 | ≤ 1.2 | met |
| a | 5 |  |  | 1 |  |  |  |
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
