package journal

import (
	"slices"
	"testing"
	"time"

	"hatband/adapter/store"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// start opens the journal as a server does. stop ends that server without a word to the journal.
func start(t *testing.T, at state.Location) (j *Journal, stop func()) {
	db, instance := statetest.Join(t, at)
	if instance == nil {
		return must(Open(t.Context(), db)), func() {}
	}
	return OpenShared(db, instance), instance.Close
}

func wantLeft(t *testing.T, j *Journal, objects ...string) []Job {
	t.Helper()
	jobs := must(j.Left(t.Context(), func(Job) bool { return true }))
	var got []string
	for _, job := range jobs {
		got = append(got, job.Objects()...)
	}
	if !slices.Equal(got, objects) {
		t.Fatalf("left are %q, want %q", got, objects)
	}
	return jobs
}

func TestAJobIsLeftOnlyWhenNobodyWorksOnIt(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		ctx := t.Context()
		j, stop := start(t, at)
		steps := must(j.Begin(ctx, Job{Steps: []Step{{Object: "x:1"}, {Object: "x:2", Comment: "a\x00b"}}}))
		write := must(j.Begin(ctx, Job{Write: &store.Intent{Object: "x:3"}}))
		j.Leave(ctx, must(j.Begin(ctx, Job{Write: &store.Intent{Object: "x:4"}, Due: time.Now().Add(time.Hour)})))
		wantLeft(t, j)
		if !must(j.Busy(ctx, "x:2")) || must(j.Busy(ctx, "x:4")) {
			t.Error("the wrong objects are busy")
		}

		write.Outcome = Landed
		if j.Leave(ctx, write); wantLeft(t, j, "x:3")[0].Outcome != Landed {
			t.Error("the outcome is lost")
		}
		must(0, j.Narrow(ctx, &steps, steps.Steps[1:]))

		stop()
		j, _ = start(t, at)
		jobs := wantLeft(t, j, "x:3", "x:2")
		if jobs[1].Steps[0].Comment != "a\x00b" {
			t.Errorf("the step came back as %+v", jobs[1].Steps[0])
		}
		for _, job := range jobs {
			must(0, j.End(ctx, job))
		}
		wantLeft(t, j)
	})
}

func TestAnotherInstanceGetsAJobOnlyOnceItIsLeft(t *testing.T) {
	at := statetest.New(t, state.PostgreSQL)
	a, _ := start(t, at)
	job := must(a.Begin(t.Context(), Job{Steps: []Step{{Object: "x:1"}}}))
	b, _ := start(t, at)
	wantLeft(t, b)
	a.Leave(t.Context(), job)
	must(0, b.End(t.Context(), wantLeft(t, b, "x:1")[0]))
	a.Leave(t.Context(), job)
	wantLeft(t, a)
}
