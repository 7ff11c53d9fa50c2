package localfedora

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

const (
	// noPerfData keeps a killed JVM from leaving a file in /tmp/hsperfdata_*.
	noPerfData = "-XX:-UsePerfData"
	// quickJIT trades peak speed for a quicker start.
	quickJIT = "-XX:TieredStopAtLevel=1"
)

var (
	errNoJava = errors.New("found no Java 17, which Fedora needs: install it " +
		"(on Debian and Ubuntu: apt-get install openjdk-17-jre-headless) or point JAVA_HOME at it")

	// javaHomes are the places where package managers put Java 17.
	javaHomes = []string{
		"/usr/lib/jvm/*17*",
		"/usr/lib64/jvm/*17*",
		"/Library/Java/JavaVirtualMachines/*17*/Contents/Home",
		"/opt/homebrew/opt/openjdk@17",
		"/usr/local/opt/openjdk@17",
	}

	java17 = regexp.MustCompile(`version "17[."-]`)
	// gist finds, in what "java -version" prints, the version or the reason for a failure.
	gist = regexp.MustCompile(`version "[^"]*"|Error.*`)
)

// Java returns the path of a Java 17 launcher, looking in JAVA_HOME, on PATH
// and in the usual folders, in that order.
func Java(ctx context.Context) (string, error) {
	var candidates []string
	if home := os.Getenv("JAVA_HOME"); home != "" {
		candidates = append(candidates, filepath.Join(home, "bin", "java"))
	}
	if java, err := exec.LookPath("java"); err == nil {
		candidates = append(candidates, java)
	}
	for _, pattern := range javaHomes {
		matches, _ := filepath.Glob(filepath.Join(pattern, "bin", "java")) // The patterns are well-formed.
		candidates = append(candidates, matches...)
	}
	errs := []error{errNoJava}
	for _, java := range candidates {
		out, err := exec.CommandContext(ctx, java, noPerfData, "-version").CombinedOutput()
		if err == nil && java17.Match(out) {
			return realPath(java)
		}
		errs = append(errs, fmt.Errorf("tried %s: %s", java, cmp.Or(gist.FindString(string(out)), fmt.Sprint(err))))
	}
	if err := ctx.Err(); err != nil {
		return "", err
	}
	return "", errors.Join(errs...)
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}
