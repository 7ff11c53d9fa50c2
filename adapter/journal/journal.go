// Package journal records work on Fedora before it begins, so that it can be
// finished after a failure or a crash. It is a part of the service, not a library.
package journal

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/observe/auditlog"
	"hatband/internal/observe/logs"
	"hatband/internal/state"
)

// Job is one write, or steps on several objects. It is stored as JSON.
type Job struct {
	ID string `json:"id"`
	// Began is zero in the jobs of releases that did not record it.
	Began time.Time `json:"began,omitzero"`
	// Due is set in a job that is to wait.
	Due time.Time `json:"due,omitzero"`

	Write   *store.Intent `json:"write,omitempty"`
	Outcome Outcome       `json:"outcome,omitempty"`

	Steps []Step `json:"steps,omitempty"`
	// Agent and AgentTitle are the account that the steps are taken for.
	Agent      string `json:"agent,omitempty"`
	AgentTitle string `json:"agentTitle,omitempty"`

	// Requester and Change make a write's line in the audit log, and Audited says that it is there.
	Requester logs.Requester  `json:"origin,omitzero"`
	Change    auditlog.Change `json:"change,omitzero"`
	Audited   bool            `json:"audited,omitempty"`

	Trouble Trouble `json:"trouble,omitzero"`
}

// Trouble is what has kept a job from ending. In SQLite it lasts for one run.
type Trouble struct {
	// First and Last are the times of failed attempts, and Cause is that of the last.
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
	Cause string    `json:"cause"`
}

// Outcome is the fate of a write. It is empty while that is unknown.
type Outcome string

// The outcomes.
const (
	Landed Outcome = "landed"
	Failed Outcome = "failed"
)

// Step is one change to one object. Taking it twice is the same as once.
type Step struct {
	Verb    string `json:"verb"`
	Object  string `json:"object"`
	Comment string `json:"comment,omitempty"`
	// Seen is the object's last-modification-date when the step was checked. It is
	// zero for a new object, and in the steps of releases that did not record it.
	Seen time.Time `json:"seen,omitzero"`
	// Other is the second object of a step that has one.
	Other      string     `json:"other,omitempty"`
	OtherKind  model.Kind `json:"otherKind,omitempty"`
	OtherTitle string     `json:"otherTitle,omitempty"`
	Components []string   `json:"components,omitempty"`
	// Status is the one in which a step that hides its object leaves it.
	Status model.Status `json:"status,omitempty"`
	// NoPID keeps a release from minting the PID that its object lacks.
	NoPID bool `json:"noPID,omitempty"`
}

// Objects lists what nobody else may change until the job has ended.
func (j Job) Objects() []string {
	if j.Write != nil {
		return []string{j.Write.Object}
	}
	ids := make([]string, len(j.Steps))
	for i, step := range j.Steps {
		ids[i] = step.Object
	}
	return ids
}

// Journal is safe for concurrent use.
type Journal struct {
	db    *state.DB
	owner owner
}

// An owner tells the jobs that someone is working on from those that are left.
type owner interface {
	begin(context.Context, Job) error
	leave(context.Context, Job)
	// left may include jobs that are not due.
	left(context.Context) ([]Job, error)
	inherit(context.Context) error
	ended(Job)
}

// Inherit makes the server's own the jobs of a command that has ended.
func (j *Journal) Inherit(ctx context.Context) error { return j.owner.inherit(ctx) }

// Begin gives a job its id, and returns when it is on disk.
func (j *Journal) Begin(ctx context.Context, job Job) (Job, error) {
	job.ID, job.Began = rand.Text(), time.Now().UTC()
	if err := j.owner.begin(ctx, job); err != nil {
		return job, fmt.Errorf("write the journal: %w", err)
	}
	return job, nil
}

// Narrow leaves a job with only the given steps to take.
func (j *Journal) Narrow(ctx context.Context, job *Job, steps []Step) error {
	narrowed := *job
	narrowed.Steps = steps
	text, err := json.Marshal(narrowed)
	if err != nil {
		return err
	}
	if err := j.db.Exec(ctx, `UPDATE journal SET job = $1 WHERE id = $2`, string(text), job.ID); err != nil {
		return fmt.Errorf("write the journal: %w", err)
	}
	*job = narrowed
	return nil
}

// End forgets a job. It need not wait for the disk: a job that comes back after
// a power cut finds its work done.
func (j *Journal) End(ctx context.Context, job Job) error {
	if err := j.db.ExecLazily(ctx, `DELETE FROM journal WHERE id = $1`, job.ID); err != nil {
		return fmt.Errorf("write the journal: %w", err)
	}
	j.owner.ended(job)
	return nil
}

// Leave hands a job that has begun over to whoever comes next.
func (j *Journal) Leave(ctx context.Context, job Job) { j.owner.leave(ctx, job) }

// Left returns the due jobs that were left and that match. Writes come first,
// since steps can only be taken on objects whose state is settled.
func (j *Journal) Left(ctx context.Context, match func(Job) bool) ([]Job, error) {
	jobs, err := j.owner.left(ctx)
	jobs = slices.DeleteFunc(jobs, func(job Job) bool { return job.Due.After(time.Now()) || !match(job) })
	slices.SortFunc(jobs, func(a, b Job) int { return cmp.Compare(len(a.Steps), len(b.Steps)) })
	return jobs, err
}
