package cluster

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// A Topic is a kind of news. Its subjects are strings.
type Topic string

// The topics.
const (
	// Changed is about the PID of an object that has changed in Fedora, or is changing.
	Changed Topic = "changed"
	// Purged is about the PID of an object from which the front has purged something.
	Purged Topic = "purged"
	// FailedLogin is about who has given a wrong password.
	FailedLogin Topic = "failed login"
	// FailedFedoraLogin is the same for a Fedora user's password at the front.
	FailedFedoraLogin Topic = "failed Fedora login"

	everything Topic = ""
)

// keptNotices is the size of the ring in the table notices.
const keptNotices = 4096

type listener struct {
	topic Topic
	hear  func(subject string)
}

// Listen has hear called with the news of other processes. It must be quick.
func (in *Instance) Listen(topic Topic, hear func(subject string)) {
	if in == nil {
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.listeners = append(in.listeners, listener{topic, hear})
}

// OnGap has forget called whenever news may have been missed.
func (in *Instance) OnGap(forget func()) { in.Listen(everything, func(string) { forget() }) }

func (in *Instance) tell(topic Topic, subject string) {
	in.mu.RLock()
	defer in.mu.RUnlock()
	for _, l := range in.listeners {
		if l.topic == topic {
			l.hear(subject)
		}
	}
}

// Announce tells the other processes, which hear it by their next Sync. If it
// cannot, the term ends, and they have a gap.
func (in *Instance) Announce(ctx context.Context, topic Topic, subject string) {
	if in != nil {
		_ = in.call(ctx, new(any), `SELECT announce($1, $2, $3)`, string(topic), subject)
	}
}

// Sync returns when the listeners have heard all that happened before the call.
// Concurrent calls share a query, but never one that began before them.
func (in *Instance) Sync(ctx context.Context) error {
	if in == nil {
		return nil
	}
	t := in.termOf(ctx)
	t.mu.Lock()
	answered := t.answered
	t.mu.Unlock()
	select {
	case t.asked <- struct{}{}:
	default:
	}
	select {
	case <-answered:
		return nil
	case <-t.ctx.Done():
		return ErrCutOff
	case <-ctx.Done():
		return ctx.Err()
	}
}

// readNews makes one query, so that a write cannot slip from one table to the other unseen.
func (t *term) readNews(ctx context.Context) error {
	rows, err := t.session.Query(ctx, `
		SELECT number, instance, topic, subject FROM notices WHERE number > $1
		UNION ALL SELECT 0, 0, $2, object FROM writes`, t.lastNotice, string(Changed))
	if err != nil {
		return err
	}
	var (
		last, number   = t.lastNotice, int64(0)
		sender         int32
		topic, subject string
	)
	_, err = pgx.ForEachRow(rows, []any{&number, &sender, &topic, &subject}, func() error {
		if last = max(last, number); sender != t.id {
			t.tell(Topic(topic), subject)
		}
		return nil
	})
	if last-t.lastNotice > keptNotices {
		t.tell(everything, "")
	}
	t.lastNotice = last
	return err
}
