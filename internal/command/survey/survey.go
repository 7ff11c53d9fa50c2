// Package survey tells what a Fedora holds, drafts mappings for it, and lists what
// mappings would make public. It is a part of the service, not a library.
//
// It goes through the objects three times: to count them, to index them, and to ask
// the adapter what an anonymous caller gets. The index lies in a state store of its
// own, which is thrown away, and the client refuses every write to Fedora.
package survey

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/state"
	"hatband/internal/upstream/census"
)

const (
	// DefaultName begins the names of the files that a survey writes.
	DefaultName = "hatband-survey"

	passes = 3
	// batch is how many objects are in memory at a time, and parallel how many are being read.
	batch, parallel = 200, 4
	// cacheSize has room for the works and policies that many objects share.
	cacheSize = 32 << 20
)

// A Survey is one run. It must be closed.
type Survey struct {
	// Name is the path of its files, without their endings.
	Name string
	// Draft and List are the paths of the drafted mappings and of the CSV file, once they are written.
	Draft, List string

	cfg     config.Config
	log     *slog.Logger
	service *server.Service
	// existing is the site's own state store, or nil.
	existing *state.DB

	report   *report.Report
	tables   *tables
	progress func(done, total int)
	steps    int
	// pids is sorted, and flags says what has been found of each.
	pids  []string
	flags []flag
}

type flag uint8

const (
	component flag = 1 << iota
	unreadable
)

// Open checks the settings and that Fedora answers. The path is that of the report, or a folder for it.
func Open(ctx context.Context, cfg *config.Config, path string, log *slog.Logger) (_ *Survey, err error) {
	s := &Survey{Name: nameOf(path), cfg: *cfg, log: log, tables: newTables()}
	for _, ending := range []string{".json", ".html", listEnding} {
		if sameFile(s.Name+ending, cfg.Mappings) {
			return nil, fmt.Errorf("--report: %s would take the place of the mappings", s.Name+ending)
		}
	}
	s.cfg.DatabaseURL, s.cfg.AuditLog, s.cfg.ReadOnly, s.cfg.CacheSize = "", "", true, min(cfg.CacheSize, cacheSize)
	if s.cfg.DataDir, err = os.MkdirTemp("", DefaultName+"-"); err != nil {
		return nil, err
	}
	found, err := cfg.Store().Exists(ctx)
	if found {
		s.existing, err = cfg.Store().Peek(ctx)
	}
	if err == nil {
		s.service, err = server.Open(ctx, &s.cfg, log)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func nameOf(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() || strings.HasSuffix(path, "/") {
		return filepath.Join(path, DefaultName)
	}
	return strings.TrimSuffix(strings.TrimSuffix(path, ".json"), ".html")
}

func sameFile(a, b string) bool {
	one, errA := os.Stat(a)
	other, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(one, other)
}

// Close throws the survey's own state store away.
func (s *Survey) Close() (err error) {
	if s.service != nil {
		err = s.service.Close()
	}
	if s.existing != nil {
		err = errors.Join(err, s.existing.Close())
	}
	return errors.Join(err, os.RemoveAll(s.cfg.DataDir))
}

// Run fills the report. Without mappings in the settings it drafts some, and judges by those.
func (s *Survey) Run(ctx context.Context, r *report.Report, progress func(done, total int)) error {
	s.report, s.progress = r, progress
	r.Show(totals...)
	r.Include(s.tables.all()...)
	r.Abridge(shownFindings)
	// An earlier list must not pass for that of a run that stops.
	if err := os.Remove(s.Name + listEnding); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err := s.list(ctx); err != nil {
		return err
	}
	found, err := s.takeInventory(ctx)
	if err != nil {
		return err
	}
	if s.cfg.Mappings == "" {
		if err := s.adoptDraft(ctx, found); err != nil {
			return err
		}
	}
	if s.existing != nil {
		s.inherited(s.service.Commands.Inherit(ctx, s.existing))
	}
	if err := s.index(ctx); err != nil {
		return err
	}
	return s.judge(ctx)
}

func (s *Survey) list(ctx context.Context) error {
	if s.existing != nil {
		s.inherited(s.service.Commands.Census().Inherit(ctx, s.existing))
	}
	listing, err := source.List(ctx, s.service.Commands.Census())
	if errors.Is(err, census.ErrIncomplete) {
		s.report.Add(kindIncomplete, report.Finding{Object: s.cfg.FedoraURL, Cause: err.Error()})
	} else if err != nil {
		return fmt.Errorf("listing the objects: %w", err)
	}
	s.pids, s.flags = listing.PIDs, make([]flag, len(listing.PIDs))
	s.report.Count(TotalObjects, int64(len(s.pids)))
	return nil
}

func (s *Survey) inherited(err error) {
	if err != nil {
		s.report.Add(kindStore, report.Finding{Object: "state store", Cause: err.Error()})
	}
}

// adoptDraft writes the draft, and reads it back as a server would.
func (s *Survey) adoptDraft(ctx context.Context, found *site) (err error) {
	if s.Draft, err = saveDraft(s.Name, found.draft()); err != nil {
		return fmt.Errorf("writing the draft: %w", err)
	}
	s.report.AddFact("mappings", s.Draft+", which this survey has drafted")
	found.warn(s.report)
	s.cfg.Mappings = s.Draft
	if err := s.service.Close(); err != nil {
		return err
	}
	s.service, err = server.Open(ctx, &s.cfg, s.log)
	return err
}

// index must end before the first verdict, since a page may be known as a part only from its book.
func (s *Survey) index(ctx context.Context) error {
	for pids := range slices.Chunk(s.pids, batch) {
		failed, err := s.service.Commands.IndexCopies(ctx, slices.DeleteFunc(slices.Clone(pids), s.isComponent), func(string) *fedora.Object { return nil })
		if err != nil {
			return err
		}
		for _, pid := range pids {
			if failed[pid] != nil {
				s.cannotRead(pid, failed[pid])
			}
		}
		s.advance(len(pids))
	}
	misfits, err := s.service.Commands.Misfits(ctx)
	for _, misfit := range misfits {
		s.report.Add(kindMisfit, report.Finding{Object: s.cfg.Mappings, Cause: misfit})
	}
	return err
}

// inOrder reads several objects at a time, and passes them to take in the order of their
// PIDs. One that cannot be read is reported, unless the fault is Fedora's as a whole.
func inOrder[T any](ctx context.Context, s *Survey, read func(context.Context, string) (*T, error), take func(*T) error) error {
	for pids := range slices.Chunk(s.pids, batch) {
		results, errs := make([]*T, len(pids)), make([]error, len(pids))
		var group errgroup.Group
		group.SetLimit(parallel)
		for i, pid := range pids {
			group.Go(func() error {
				if results[i], errs[i] = read(ctx, pid); errs[i] == nil {
					return nil
				}
				if err := s.service.Fedora.Check(ctx); err != nil {
					return err
				}
				// The cause may have passed.
				results[i], errs[i] = read(ctx, pid)
				return ctx.Err()
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for i, result := range results {
			if errs[i] != nil {
				s.cannotRead(pids[i], errs[i])
			} else if result != nil {
				if err := take(result); err != nil {
					return err
				}
			}
		}
		s.advance(len(pids))
	}
	return nil
}

func (s *Survey) advance(n int) {
	s.steps += n
	s.progress(s.steps/passes, len(s.pids))
}

func (s *Survey) flagsOf(pid string) *flag {
	if i, listed := slices.BinarySearch(s.pids, pid); listed {
		return &s.flags[i]
	}
	return nil
}

func (s *Survey) isComponent(pid string) bool { return *s.flagsOf(pid)&component != 0 }

// cannotRead reports an object once, however many passes fail at it.
func (s *Survey) cannotRead(pid string, cause error) {
	if flags := s.flagsOf(pid); *flags&unreadable == 0 {
		*flags |= unreadable
		s.report.Count(TotalUnreadable, 1)
		s.report.Add(kindUnreadable, report.Finding{Object: pid, Cause: cause.Error()})
	}
}
