package main

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/fedora"
	"hatband/internal/migrate"
	"hatband/internal/replay"
	"hatband/testcontainers"
)

func orFail[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func clientOf(f *testcontainers.Fedora) *fedora.Client {
	return orFail(fedora.New(fedora.Config{URL: f.URL, User: f.User, Password: f.Password}))
}

// A cost is what one run of the program took.
type cost struct {
	wall, cpu time.Duration
	peakMiB   float64
}

var peakPattern = regexp.MustCompile(`VmHWM:\s+(\d+) kB`)

// migrate runs the program with a data folder of its own.
func (b binary) migrate(t testing.TB, target *testcontainers.Fedora, from string, env ...string) (c cost) {
	cmd := b.command(append(env, "HATBAND_FEDORA_USER="+target.User, "HATBAND_FEDORA_PASSWORD="+target.Password),
		"migrate", "--from", from, "--fedora-url", target.URL, "--data-dir", t.TempDir())
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	began, ended := time.Now(), make(chan error)
	orFail(0, cmd.Start())
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if err != nil {
				t.Fatalf("%v\n%s", err, &output)
			}
			c.wall, c.cpu = time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
			return c
		case <-time.After(50 * time.Millisecond):
			// The figure that wait gives would count this process's memory too.
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			if found := peakPattern.FindSubmatch(status); found != nil {
				c.peakMiB = orFail(strconv.ParseFloat(string(found[1]), 64)) / 1024
			}
		}
	}
}

// exporter writes archive exports of released eSciDoc items, each with a component of 4 KiB.
func exporter(b *testing.B, client *fedora.Client) func(namespace string, objects int) (dir string) {
	e := replay.New(b, client, "pattern", replay.V14)
	item := e.Item(replay.Content{Title: "Title TITLE", Components: []replay.Component{{Content: strings.Repeat("text", 1024), FileName: "a.txt"}}})
	e.Publish(item)
	ids := []string{item.Latest().Components[0].ID, item.ID}
	var patterns []string
	for _, id := range ids {
		patterns = append(patterns, string(orFail(io.ReadAll(orFail(client.Export(b.Context(), id, fedora.FOXML11, fedora.Archive))))))
	}
	return func(namespace string, objects int) string {
		dir := b.TempDir()
		for n := 0; n < objects; n += 2 {
			r := strings.NewReplacer(ids[0], fmt.Sprint(namespace, ":", n+1), ids[1], fmt.Sprint(namespace, ":", n+2), "TITLE", strconv.Itoa(n))
			for i, pattern := range patterns {
				orFail(0, os.WriteFile(filepath.Join(dir, fmt.Sprint(n+i, ".xml")), []byte(r.Replace(pattern)), 0o600))
			}
		}
		return dir
	}
}

// ingestBare posts each file to Fedora as it is, as many at a time as a migration does.
func ingestBare(b *testing.B, client *fedora.Client, dir string) time.Duration {
	began := time.Now()
	var group errgroup.Group
	group.SetLimit(migrate.DefaultWorkers)
	for _, e := range orFail(os.ReadDir(dir)) {
		group.Go(func() error {
			_, err := client.IngestXML(b.Context(), "", "", bytes.NewReader(orFail(os.ReadFile(filepath.Join(dir, e.Name())))), "bare")
			return err
		})
	}
	orFail(0, group.Wait())
	return time.Since(began)
}

// BenchmarkMigration compares the whole command, index included, with bare
// ingests of the same 10,000 exports: half of them before it and half after. It
// also compares its peak memory with that for a tenth. With -short all is a tenth.
func BenchmarkMigration(b *testing.B) {
	objects := 10_000
	if testing.Short() {
		objects /= 10
	}
	program, target := buildBinary(b), testcontainers.New(b, testcontainers.WithPeakSpeed())
	client := clientOf(target)
	export := exporter(b, client)
	ingestBare(b, client, export("warm", max(objects/4, 1500)))
	tenth := program.migrate(b, target, export("tenth", objects/10))
	for round := 0; b.Loop(); round++ {
		before, whole, after := export(fmt.Sprint("a", round), objects/2), export(fmt.Sprint("m", round), objects), export(fmt.Sprint("z", round), objects/2)
		bare := ingestBare(b, client, before)
		c := program.migrate(b, target, whole)
		bare += ingestBare(b, client, after)
		b.ReportMetric(float64(objects)/bare.Seconds(), "bare-objects/s")
		b.ReportMetric(float64(objects)/c.wall.Seconds(), "objects/s")
		b.ReportMetric(bare.Seconds()/c.wall.Seconds(), "rate/bare")
		b.ReportMetric(c.cpu.Seconds()*1000/float64(objects), "cpu-ms/object")
		b.ReportMetric(c.peakMiB, "peak-MiB")
		b.ReportMetric(c.peakMiB/tenth.peakMiB, "peak/tenth")
	}
}

// BenchmarkMigrationOfAHugeFile reports the peak memory for a datastream of 2 GiB
// with a digest: from a store on disk to one Fedora, and from that to another.
func BenchmarkMigrationOfAHugeFile(b *testing.B) {
	program, first, second := buildBinary(b), testcontainers.New(b, testcontainers.WithPeakSpeed()), testcontainers.New(b, testcontainers.WithPeakSpeed())
	for round := 0; b.Loop(); round++ {
		dir, pid, hash := b.TempDir(), fmt.Sprint("huge:", round), md5.New()
		file := orFail(os.Create(filepath.Join(dir, fmt.Sprintf("huge_%d+FILM+FILM.0", round))))
		orFail(0, file.Truncate(2<<30))
		size := orFail(io.Copy(hash, file))
		orFail(0, file.Close())
		var doc bytes.Buffer
		orFail(0, fedora.WriteFOXML(&doc, &fedora.Object{PID: pid, Datastreams: []fedora.Datastream{{ID: "FILM", Versions: []fedora.Version{{
			Location: pid + "+FILM+FILM.0", Checksum: fedora.Checksum{Type: fedora.MD5, Value: fmt.Sprintf("%x", hash.Sum(nil))},
		}}}}}))
		orFail(0, os.WriteFile(filepath.Join(dir, "object.xml"), doc.Bytes(), 0o600))

		b.ReportMetric(program.migrate(b, first, dir).peakMiB, "peak-MiB-from-disk")
		b.ReportMetric(program.migrate(b, second, first.URL, "HATBAND_FROM_USER="+first.User, "HATBAND_FROM_PASSWORD="+first.Password).peakMiB, "peak-MiB-from-Fedora")
		if p := orFail(clientOf(second).GetDatastream(b.Context(), pid, "FILM", time.Time{})); p.Size != size {
			b.Fatalf("%d of %d bytes arrived", p.Size, size)
		}
	}
}
