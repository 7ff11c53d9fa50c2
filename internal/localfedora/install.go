package localfedora

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// revision must grow whenever build changes what it makes.
const revision = 2

var (
	//go:embed install.properties
	installProperties []byte
	//go:embed server.xml
	serverXML []byte
)

// Install returns the folder of the cached installation, making it if need be.
// Its "tomcat" is shared by all instances, and each copies its "server".
// Any number of processes may call Install at once.
func Install(ctx context.Context, progress io.Writer) (string, error) {
	dir, err := installation()
	if err != nil || exists(dir) {
		return dir, err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return "", err
	}
	fmt.Fprintf(progress, "Installing Fedora %s in %s (once; the download is about 170 MB)\n", installer.version, dir)
	lock := flock.New(dir + ".lock")
	if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); err != nil {
		return "", fmt.Errorf("wait for another installation of Fedora: %w", err)
	}
	defer lock.Close()
	if exists(dir) {
		return dir, nil
	}
	if err := build(ctx, dir); err != nil {
		return "", fmt.Errorf("install Fedora: %w", err)
	}
	return dir, nil
}

// installation names the cached folder after all that goes into it, so that a
// changed set-up never meets an old installation.
func installation() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("find a folder for Fedora's installation: %w", err)
	}
	key := sha256.Sum256(fmt.Append(nil, revision, installer, libraries, superseded, installProperties, serverXML))
	return filepath.Join(cache, "hatband", fmt.Sprintf("fedora-%s-%x", installer.version, key[:6])), nil
}

// build installs next to dir and publishes the result with one rename.
func build(ctx context.Context, dir string) (err error) {
	java, err := Java(ctx)
	if err != nil {
		return err
	}
	w, err := newWorkspace(filepath.Dir(dir), os.Getpid())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.remove()) }()

	if err := fetch(ctx, w, java, append([]artifact{installer}, libraries...)); err != nil {
		return err
	}
	if err := os.WriteFile(w.path("install.properties"), installProperties, 0o600); err != nil {
		return err
	}
	if err := w.run(ctx, nil, java, noPerfData, "-Djava.io.tmpdir="+w.dir, "-jar", installer.file(), "install.properties"); err != nil {
		return fmt.Errorf("run the installer: %w", err)
	}
	if err := errors.Join(deploy(w), gather(w)); err != nil {
		return err
	}
	return os.Rename(w.path("result"), dir)
}

// deploy leaves Tomcat with Fedora alone, unpacked and fit for Java 17.
func deploy(w *workspace) error {
	const lib = "tomcat/webapps/fedora/WEB-INF/lib/"
	war, err := zip.OpenReader(w.path("home/install/fedora.war"))
	if err != nil {
		return err
	}
	defer war.Close()
	errs := []error{
		os.RemoveAll(w.path("tomcat/webapps")),
		os.CopyFS(w.path("tomcat/webapps/fedora"), war),
		os.WriteFile(w.path("tomcat/conf/server.xml"), serverXML, 0o644),
		replace(w.path("tomcat/webapps/fedora/META-INF/context.xml"), `name="fedora.home" value="([^"]*)"`, "${fedora.home}"),
		// Fedora has no annotated servlets or tag libraries, and looking for them takes seconds.
		replace(w.path("tomcat/conf/catalina.properties"), `(?m)^tomcat\.util\.scan\.DefaultJarScanner\.jarsToSkip=()\\`, `*.jar,`),
	}
	for _, name := range superseded {
		errs = append(errs, os.Remove(w.path(lib+name)))
	}
	for _, a := range libraries {
		errs = append(errs, os.Rename(w.path(a.file()), w.path(lib+a.file())))
	}
	return errors.Join(errs...)
}

// gather moves the parts that a server needs into "result".
func gather(w *workspace) error {
	return errors.Join(
		// The account for callbacks has a well-known password, and nothing here calls back.
		replace(w.path("home/server/config/fedora-users.xml"), `(?s)(<user name="fedoraIntCallUser".*?</user>)`, ""),
		os.Mkdir(w.path("result"), 0o755),
		os.Rename(w.path("tomcat"), w.path("result/tomcat")),
		os.Rename(w.path("home/server"), w.path("result/server")),
	)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
