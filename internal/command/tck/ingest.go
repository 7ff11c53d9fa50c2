package tck

import (
	"fmt"
	"net/http"
)

// invalid holds bodies that are no SIP under any reading of the specification.
var invalid = []struct{ what, body string }{
	{"malformed XML", `<mets xmlns="` + metsNS + `"><dmdSec>`},
	{"XML that is not METS", `<letter>Dear repository</letter>`},
}

func (k *kit) ingest(s sample) (sample, error) {
	a := k.sendXML(http.MethodPost, "/entity", s.sip())
	id, err := a.identifier(http.StatusOK, http.StatusCreated)
	if a.code >= http.StatusBadRequest && a.code != http.StatusUnauthorized && !k.files.fetched.Load() {
		err = fmt.Errorf("%w (no test file was fetched: managed storage must be able to reach %s)", err, k.files.url)
	}
	s.ID = id
	return s, blame(ingest, err)
}

// ingestPair makes the two entities that are only read. They share their word.
func (k *kit) ingestPair() (pair [2]sample, err error) {
	a, b := k.newSample("a"), k.newSample("b")
	b.Word = a.Word
	if pair[0], err = k.ingest(a); err == nil {
		pair[1], err = k.ingest(k.edition(b, b.Edition))
	}
	return pair, err
}

// stored returns an entity that no check changes.
func (k *kit) stored() (sample, error) {
	pair, err := k.pair()
	return pair[0], err
}

// fresh returns an entity for a check to change. After one failed ingest it
// tries no more, as a wrong password must not be sent again and again.
func (k *kit) fresh(name string) (sample, error) {
	if _, err := k.stored(); err != nil {
		return sample{}, err
	}
	return k.ingest(k.newSample(name))
}

func (k *kit) checkIngest() error {
	if _, err := k.readable(); err != nil {
		return err
	}
	for _, sip := range invalid {
		if err := k.sendXML(http.MethodPost, "/entity", sip.body).about(sip.what).status(http.StatusUnsupportedMediaType).err; err != nil {
			return err
		}
	}
	return k.needsLogin(http.MethodPost, "/entity", k.newSample("anonymous").sip())
}

func (k *kit) checkIngestAsync() error {
	if _, err := k.stored(); err != nil {
		return err
	}
	s := k.newSample("async")
	id, err := k.sendXML(http.MethodPost, "/entity-async", s.sip()).identifier(http.StatusOK, http.StatusCreated, http.StatusAccepted)
	if err != nil {
		return err
	}
	return steps(
		k.checkGetLifecycle,
		func() error { return k.awaitState(id, ingested) },
		func() error { _, err := k.readable(); return err },
		func() error {
			// The id that was returned need only be good for the life cycle.
			if k.get(path("entity", id)).code == http.StatusOK {
				s.ID = id
			}
			return k.entity(s).err
		},
		k.checkInvalidAsync,
		func() error {
			return k.needsLogin(http.MethodPost, "/entity-async", k.newSample("anonymous-async").sip())
		})
}

// checkInvalidAsync lets the server refuse at once or later.
func (k *kit) checkInvalidAsync() error {
	a := k.sendXML(http.MethodPost, "/entity-async", invalid[0].body).about(invalid[0].what)
	if a.code == http.StatusUnsupportedMediaType {
		return nil
	}
	id, err := a.identifier(http.StatusUnsupportedMediaType, http.StatusOK, http.StatusCreated, http.StatusAccepted)
	if err != nil {
		return err
	}
	return k.awaitState(id, ingestFailed)
}

func (k *kit) awaitState(id, want string) error {
	return k.poll(func() (bool, error) {
		a := k.get(path("lifecycle", id)).about("after an asynchronous ingest")
		state, err := a.state()
		a.expect(state == want, "the state is %s, want %s; the details are %.200q", state, want, a.root.Text())
		return err != nil || state == ingested || state == ingestFailed, a.err
	})
}

func (k *kit) checkGetLifecycle() error {
	s, err := k.stored()
	if err != nil {
		return err
	}
	a := k.get(path("lifecycle", s.ID))
	state, _ := a.state()
	if a.expect(state == ingested, "the state of an ingested entity is %s", state).err != nil {
		return blame(getLifecycle, a.err)
	}
	return blame(getLifecycle, k.notFound(path("lifecycle", unknown)))
}
