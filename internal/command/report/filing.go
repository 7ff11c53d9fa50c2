package report

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// A Filing has the words in which a command speaks of its report. They differ
// between commands, and scripts may rely on them.
type Filing struct {
	// Activity labels the progress, and Running is why a report is unfinished meanwhile.
	Activity, Running string
	// Before and After begin the error if it cannot be written before or after the work.
	Before, After string
	// Place goes before its paths, and Failures is the format for their number.
	Place, Failures string
	// Warnings alone end in [ErrWarnings] if this is set.
	Warnings bool
}

// Run does a command's work, saves the report under name however that ends, and
// sums it up on out. It fails if the work stopped early or found a failure.
func (f Filing) Run(r *Report, name string, out io.Writer, work func(progress func(done, total int)) error) error {
	// A place that cannot be written to should show now, and not after hours.
	r.Stop(errors.New(f.Running))
	if _, _, err := r.Save(name); err != nil {
		return fmt.Errorf("%s%w", f.Before, err)
	}
	advance, finish := ShowProgress(f.Activity)
	stopped := work(advance)
	finish()
	r.Stop(stopped)

	jsonPath, htmlPath, err := r.Save(name)
	if err = errors.Join(err, r.writeText(out)); err != nil {
		return errors.Join(stopped, fmt.Errorf("%s%w", f.After, err))
	}
	fmt.Fprintf(out, "%s %s and %s\n", f.Place, htmlPath, jsonPath)
	err = errors.Join(stopped, Failed(f.Failures, r.Findings(Failure)))
	if n := r.Findings(Warning); err == nil && n > 0 && f.Warnings {
		return fmt.Errorf("%w: %d", ErrWarnings, n)
	}
	return err
}

// Save writes NAME.json and NAME.html, making their folder if need be, and
// returns their paths. Either extension in name is ignored.
func (r *Report) Save(name string) (jsonPath, htmlPath string, err error) {
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".json"), ".html")
	if err := os.MkdirAll(filepath.Dir(name), 0o750); err != nil {
		return "", "", err
	}
	jsonPath, htmlPath = name+".json", name+".html"
	return jsonPath, htmlPath, errors.Join(save(jsonPath, r.writeJSON), save(htmlPath, r.writeHTML))
}

func save(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}
