// Package corpus locates other people's schemas, documents and test suites for
// the service's tests. Their licences keep them out of this repository, so they
// lie in a folder named shared beside the checkout, or nowhere.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the place of a file or folder of the corpus, given with forward
// slashes. It skips the test when there is no corpus, and fails it when the
// corpus lacks that name.
func Path(t testing.TB, name string) string {
	t.Helper()
	if !Present(t) {
		t.Skipf("needs %s from the third-party corpus, which is not beside this checkout", name)
	}
	path := filepath.Join(root(t), filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// Read returns the content of the file that Path finds.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// Present reports whether there is a corpus.
func Present(t testing.TB) bool {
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
