package apim

import (
	"context"
	"errors"
	"net/http"
	"time"

	"hatband/adapter"
	"hatband/adapter/model"
)

// lingerTime is how long a write keeps its place in the queue after its caller
// has left. Fedora goes on with it all the same.
const lingerTime = 30 * time.Second

// write answers with what change gets from Fedora, once it is the only writer of
// an object that Hatband does not manage.
func (c *call) write(pid string, change func(adapter.Standing) (*answer, error)) error {
	var a *answer
	err := c.cfg.Adapter.Write(c.r.Context(), pid, func(standing adapter.Standing) (err error) {
		// A failure does not prove that nothing has changed.
		defer c.writes.advance(pid)
		a, err = change(standing)
		c.audit(pid, a)
		return err
	})
	if err == nil {
		c.respond(a)
	}
	return err
}

// commit sends the request that changes an object.
func (c *call) commit(r request) (*answer, error) {
	if err := c.cfg.Adapter.Writable(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(c.r.Context()))
	defer cancel()
	defer context.AfterFunc(c.r.Context(), func() { time.AfterFunc(lingerTime, cancel) })()
	a, err := c.exchange(ctx, c.caller, r)
	c.sent = !errors.Is(err, model.ErrBusy)
	if err != nil {
		return nil, err
	}
	c.explain(ctx, a)
	if a.ok() && !isTrue(r.params.Get("flash")) {
		for _, file := range c.claimed {
			file.Remove()
		}
	}
	return a, nil
}

// commitContent sends a request with a body.
func (c *call) commitContent(r request, k content) (a *answer, err error) {
	err = k.read(func(body contentReader) (err error) {
		r.body, r.size = body, k.size()
		a, err = c.commit(r)
		return err
	})
	return a, err
}

func (c *call) writeAsAsked(pid string) error {
	return c.write(pid, func(adapter.Standing) (*answer, error) { return c.commit(c.request()) })
}

func (c *call) reservePIDs() error {
	if err := c.cfg.Adapter.Writable(); err != nil {
		return err
	}
	return c.verbatim()
}

func (c *call) modifyObject() error {
	c.checkProperties()
	return c.writeAsAsked(c.pid)
}

func (c *call) checkProperties() {
	c.checkLabel(c.params.Get("label"))
	c.checkState(c.params.Get("state"))
}

func (c *call) purge() error {
	if c.datastream == "DC" {
		c.suspect("the last version of DC cannot be purged")
	}
	return c.write(c.pid, func(adapter.Standing) (*answer, error) {
		defer c.purging()()
		return c.commit(c.request())
	})
}

// purging comes before a call that purges an object or a datastream, and done after it.
func (c *call) purging() (done func()) {
	leave := func() {}
	if c.datastream == "" {
		leave = c.cfg.Adapter.Purging(c.r.Context())
	}
	return func() {
		leave()
		c.purged(c.pid)
	}
}

func (c *call) changeRelationship() error {
	pid, err := c.subject()
	if err != nil {
		return err
	}
	if c.r.Method == http.MethodPost {
		p := c.params
		if err := c.checkRelationship(pid, p.Get("subject"), p.Get("predicate"), p.Get("object"), isTrue(p.Get("isLiteral")), p.Get("datatype")); err != nil {
			return err
		}
	}
	return c.writeAsAsked(pid)
}
