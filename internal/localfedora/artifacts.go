package localfedora

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// An artifact is a released jar, pinned by its SHA-256.
type artifact struct{ group, name, version, digest string }

var installer = artifact{"org.fcrepo", "fcrepo-installer", "3.8.1", "9f42a9073d5fc5f1008d290b2c02b07c421dff391ec9b02cadb827d0ff46aa2e"}

// libraries supply what Java 8 had and Java 17 lacks: JAX-WS and JAXB for
// Fedora's web services, and CORBA for the Resource Index.
var libraries = []artifact{
	{"com.sun.xml.bind", "jaxb-impl", "2.3.3", "e5178d0c7948247f75a13c689bf36f4d5d4910a121f712aa3b20ae94377069d8"},
	{"javax.annotation", "javax.annotation-api", "1.3.2", "e04ba5195bcd555dc95650f7cc614d151e4bcd52d29a10b8aa2197f3ab89ab9b"},
	{"javax.jws", "javax.jws-api", "1.1", "9f20ab1fea3f9571ed52a9d98e3c651cc7c04c8a709addf238312b60987c6f2c"},
	{"javax.xml.bind", "jaxb-api", "2.3.1", "88b955a0df57880a26a74708bc34f74dcaf8ebf4e78843a28b50eae945732b06"},
	{"javax.xml.ws", "jaxws-api", "2.3.1", "a447f84f95658ea68b347acffe156f7700c62a37ede15d81e5298fb8e5fe6dcf"},
	{"org.glassfish.corba", "glassfish-corba-internal-api", "4.2.4", "f9a2797fb477afb2b2c87fe8075e7ecbaff667039a6b436122abc4a70bc74253"},
	{"org.glassfish.corba", "glassfish-corba-omgapi", "4.2.4", "5ae5567f2eef9f9882993613e76c4fee1ea7dbdb48c2b5d90206d28085627d24"},
	{"org.glassfish.corba", "glassfish-corba-orb", "4.2.4", "a896db5a18dadf64078d37edc37d9a260b42bd81184af92cdb182dbe46ac852f"},
	{"org.glassfish.gmbal", "gmbal", "4.0.0", "6572695941c3c1da6c58756ea87e326ea900031c13afc5b36bef52a7030a204b"},
	{"org.glassfish.pfl", "pfl-basic", "4.1.2", "868504023cc17f51482586b0d6113d7f0e5eb350b52633b5bdb1b64b323fe84a"},
	{"org.glassfish.pfl", "pfl-dynamic", "4.1.2", "b70e2f7cf373d0fa4fa678efb8985a8d3c86f02d84245d9d0f5fecdeb6b1776d"},
	{"org.glassfish.pfl", "pfl-tf", "4.1.2", "cc0e822738b5839849da39807ac2d2985e532b735e135ee594b6409fc76a410c"},
}

// superseded are Fedora's own, older copies of some of the libraries.
var superseded = []string{"jaxb-api-2.1.jar", "jaxb-impl-2.1.3.jar", "jaxws-api-2.1.jar"}

func (a artifact) file() string { return a.name + "-" + a.version + ".jar" }

// verify checks the artifact's file in dir against its pinned digest.
func (a artifact) verify(dir string) error {
	f, err := os.Open(filepath.Join(dir, a.file()))
	if err != nil {
		return err
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return err
	}
	if got := hex.EncodeToString(h.Sum(nil)); got != a.digest {
		return fmt.Errorf("%s has SHA-256 %s, not the pinned %s: delete it from Maven's local repository and try again",
			a.file(), got, a.digest)
	}
	return nil
}

const pom = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>hatband</groupId><artifactId>fedora</artifactId><version>1</version><packaging>pom</packaging>
  <build><plugins><plugin>
    <artifactId>maven-dependency-plugin</artifactId><version>3.6.1</version>
    <configuration><outputDirectory>${basedir}</outputDirectory><artifactItems>%s</artifactItems></configuration>
  </plugin></plugins></build>
</project>`

// fetch puts verified artifacts into the workspace. Going through Maven means
// that the user's mirrors, proxies and local repository all apply.
func fetch(ctx context.Context, w *workspace, java string, artifacts []artifact) error {
	mvn, err := exec.LookPath("mvn")
	if err != nil {
		return fmt.Errorf("install Maven, which downloads Fedora (on Debian and Ubuntu: apt-get install maven): %w", err)
	}
	var items strings.Builder
	for _, a := range artifacts {
		fmt.Fprintf(&items, "<artifactItem><groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version></artifactItem>",
			a.group, a.name, a.version)
	}
	if err := os.WriteFile(w.path("pom.xml"), fmt.Appendf(nil, pom, &items), 0o600); err != nil {
		return err
	}
	env := []string{
		"JAVA_HOME=" + filepath.Dir(filepath.Dir(java)),
		"MAVEN_OPTS=" + noPerfData + " " + quickJIT + " " + os.Getenv("MAVEN_OPTS"),
	}
	if err := w.run(ctx, env, mvn, "--batch-mode", "--quiet", "dependency:copy"); err != nil {
		return fmt.Errorf("download with Maven: %w", err)
	}
	for _, a := range artifacts {
		if err := a.verify(w.dir); err != nil {
			return err
		}
	}
	return nil
}
