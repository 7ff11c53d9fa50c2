package survey

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"os"
	"regexp"
	"strconv"
	"strings"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/command/report"
)

const listEnding = ".csv"

var listColumns = []string{"object", "type", "id", "title", "content_model", "mime_type", "bytes", "older_versions"}

// judge writes the list under another name first, since half of it would say that less is open.
func (s *Survey) judge(ctx context.Context) error {
	path := s.Name + listEnding
	file, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	list := csv.NewWriter(file)
	if err = list.Write(listColumns); err == nil {
		err = inOrder(ctx, s, s.exposure, func(e *adapter.Exposure) error { return s.record(list, e) })
	}
	list.Flush()
	if err = errors.Join(err, list.Error(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	s.List = path
	s.report.AddFact("list of what would be public", path)
	return nil
}

// exposure returns nil for what is not served as an object: a component, a tombstone, or one that is gone.
func (s *Survey) exposure(ctx context.Context, pid string) (*adapter.Exposure, error) {
	if s.isComponent(pid) {
		return nil, nil
	}
	e, err := s.service.Commands.Exposure(ctx, pid)
	if errors.Is(err, model.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// A batch keeps what is said of the parts, and none of their content.
	e.Object = &model.Object{State: e.State, Title: e.Title}
	for i := range e.Held {
		if p := &e.Held[i]; p.Data != nil {
			p.Size, p.Data = int64(len(p.Data)), nil
		}
	}
	return &e, nil
}

func (s *Survey) record(list *csv.Writer, e *adapter.Exposure) error {
	class := []string{cmp.Or(e.Model.ID, "("+e.Kind.Noun()+")")}
	if e.Closed != nil {
		s.report.Count(TotalClosed, 1)
		s.report.Add(kindClosed, report.Finding{Object: e.ID, Cause: strings.Join(e.Closed, "; ")})
		s.tables.verdicts.Add(e.ID, class, 1, 0, 1)
		for _, reason := range e.Closed {
			s.tables.reasons.Add(e.ID, []string{general(reason)}, 1)
		}
		return nil
	}
	rows := [][]string{{e.ID, "object", "", e.Title, e.Model.ID, "", "", strconv.Itoa(e.OlderVersions)}}
	var files int64
	for _, p := range e.Held {
		kind, id := nameOfPart(e, p)
		if p.Closed != nil {
			s.recordClosed(e, id, p)
			continue
		} else if kind != "record" {
			files++
		}
		size := ""
		if p.Size >= 0 {
			size = strconv.FormatInt(p.Size, 10)
		}
		rows = append(rows, []string{e.ID, kind, id, p.Title, e.Model.ID, p.MIMEType, size, ""})
	}
	s.report.Count(TotalPublic, 1)
	s.report.Count(TotalOpenFiles, files)
	s.report.Count(TotalOpenRecords, int64(len(rows)-1)-files)
	s.tables.verdicts.Add(e.ID, class, 1, 1, 0, files)
	for _, row := range rows {
		for i := range row {
			row[i] = report.Cell(row[i])
		}
		if err := list.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// nameOfPart gives the id by which the protocols know it. For a foreign object that is the datastream's.
func nameOfPart(e *adapter.Exposure, p adapter.ExposedPart) (kind, id string) {
	switch {
	case p.Role == model.File:
		return "file", p.Component
	case p.Role == model.Stream:
		return "stream", p.Name
	case p.Component != "" && e.Can(model.Commit):
		return "record", p.Component + "/" + p.Name
	}
	return "record", p.Name
}

func (s *Survey) recordClosed(e *adapter.Exposure, id string, p adapter.ExposedPart) {
	s.report.Count(TotalClosedParts, 1)
	if !p.Technical {
		s.report.Add(kindClosedPart, report.Finding{Object: e.ID, Part: id, Cause: strings.Join(p.Closed, "; ")})
	}
	if e.Can(model.Commit) && p.Role == model.File {
		id = "(component)"
	}
	for _, reason := range p.Closed {
		s.tables.partReasons.Add(e.ID, []string{id, general(reason)}, 1)
	}
}

var (
	otherObject = regexp.MustCompile(`\b(work|governor) [A-Za-z0-9.-]+:[\w.~%-]+`)
	date        = regexp.MustCompile(` until \d{4,}-\d\d-\d\d`)
)

// general takes out of a reason what would give each book or embargo a row of its own.
func general(reason string) string {
	return date.ReplaceAllString(otherObject.ReplaceAllString(reason, "$1"), "")
}
