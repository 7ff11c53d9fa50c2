// Package testkit finds what tests read beside the code. The packages below it are test
// servers, the fault proxy, the proofs and the benchmark. The program imports none of
// them: they are a part of the service's tests, not a library.
//
// The corpus is other people's schemas, documents and test suites. Their licences keep
// them out of this repository, so they lie in a folder named shared beside the checkout,
// or nowhere.
package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// CorpusPath returns the place of a file or folder of the corpus, given with forward
// slashes. It skips the test when there is no corpus, and fails it when the
// corpus lacks that name.
func CorpusPath(t testing.TB, name string) string {
	t.Helper()
	if !HasCorpus(t) {
		t.Skipf("needs %s from the third-party corpus, which is not beside this checkout", name)
	}
	path := filepath.Join(root(t), filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// ReadCorpus returns the content of the file that CorpusPath finds.
func ReadCorpus(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(CorpusPath(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// HasCorpus reports whether there is a corpus.
func HasCorpus(t testing.TB) bool {
	t.Helper()
	_, err := os.Stat(filepath.Join(root(t), "data"))
	return err == nil
}

func root(t testing.TB) string {
	t.Helper()
	return filepath.Join(filepath.Dir(moduleRoot(t)), "shared")
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("the test does not run inside the module")
		}
		dir = filepath.Dir(dir)
	}
}
