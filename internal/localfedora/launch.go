package localfedora

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const loopback = "127.0.0.1"

var errPortTaken = errors.New("another program took its port")

// opened are the packages that Fedora's libraries reach into by reflection.
var opened = []string{
	"java.base/java.io", "java.base/java.lang", "java.base/java.lang.reflect", "java.base/java.net",
	"java.base/java.nio", "java.base/java.util", "java.base/java.util.concurrent", "java.base/sun.nio.ch",
	"java.rmi/sun.rmi.transport",
}

// freePort checks that a port is free, or finds a free one if port is zero.
func freePort(port int) (int, error) {
	l, err := net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(port)))
	if err != nil {
		return 0, err
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port, nil
}

// launch starts Java and waits for Fedora, or for Tomcat alone if Fedora is not to
// be deployed. Others may be waiting for it too, if they know its address. After an
// error Java is not running.
func (p *Process) launch(ctx context.Context, deployed, known bool) error {
	if err := os.MkdirAll(p.workspace.path("tmp"), 0o700); err != nil {
		return err
	}
	jvm, err := p.workspace.start([]string{"FEDORA_HOME=" + p.Home}, p.command(deployed)...)
	if err != nil {
		return err
	}
	p.jvm = jvm
	err = p.awaitStart(ctx, deployed, known)
	if err == nil {
		return nil
	}
	jvm.kill()
	output := excerpt(jvm.log)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case strings.Contains(output, "java.net.BindException"):
		return errPortTaken
	}
	return fmt.Errorf("%w\n%s\n%s", err, output, excerpt(filepath.Join(p.Home, "server/logs/fedora.log")))
}

func (p *Process) command(deployed bool) []string {
	tomcat := filepath.Join(p.installation, "tomcat")
	address := loopback
	if p.options.Remote {
		address = "0.0.0.0"
	}
	command := []string{p.java, noPerfData, "-Xmx1g", "-XX:+ExitOnOutOfMemoryError"}
	if !p.options.PeakSpeed {
		command = append(command, quickJIT, "-XX:+UseSerialGC", "-Xms256m",
			// Every class comes from a pinned jar.
			"-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote",
			// Otherwise each read of RELS-EXT searches all jars, to find this same parser.
			"-Dorg.xml.sax.driver=org.apache.xerces.parsers.SAXParser")
	}
	for _, pkg := range opened {
		command = append(command, "--add-opens="+pkg+"=ALL-UNNAMED")
	}
	return append(command,
		// JAXB's optimizer defines classes in a way that Java 17 forbids.
		"-Dcom.sun.xml.bind.v2.bytecode.ClassTailor.noOptimize=true",
		"-Dorg.apache.catalina.startup.EXIT_ON_INIT_FAILURE=true",
		"-Dfile.encoding=UTF-8",
		"-Djava.awt.headless=true",
		"-Djava.io.tmpdir="+p.workspace.path("tmp"),
		"-Dcatalina.home="+tomcat,
		"-Dfedora.home="+p.Home,
		"-Dhatband.address="+address,
		"-Dhatband.port="+strconv.Itoa(p.options.Port),
		"-Dhatband.deployed="+strconv.FormatBool(deployed),
		"-classpath", tomcat+"/bin/bootstrap.jar:"+tomcat+"/bin/tomcat-juli.jar",
		"org.apache.catalina.startup.Bootstrap", "start",
	)
}

func (p *Process) awaitStart(ctx context.Context, deployed, known bool) error {
	if !deployed {
		return p.await(ctx, "", http.StatusNotFound)
	}
	if known {
		// Two first logins at once can wreck Fedora's list of users, so a waiting client's goes first.
		if err := p.await(ctx, "", http.StatusUnauthorized); err != nil {
			return err
		}
		time.Sleep(time.Second)
	}
	return p.await(ctx, p.User, http.StatusOK)
}

// await returns when a request for an object, by the administrator or by nobody, has got a status.
// Tomcat answers nothing until it has deployed Fedora, so its first answer is final.
func (p *Process) await(ctx context.Context, user string, status int) error {
	ctx, cancel := context.WithTimeout(ctx, StartTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.URL+"/objects/fedora-system:FedoraObject-3.0/objectXML", nil)
	if err != nil {
		return err
	}
	if user != "" {
		req.SetBasicAuth(user, p.Password)
	}
	go func(ended <-chan struct{}) {
		select {
		case <-ended:
			cancel()
		case <-ctx.Done():
		}
	}(p.jvm.done)

	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for ctx.Err() == nil {
		resp, err := client.Do(req)
		if err != nil {
			time.Sleep(50 * time.Millisecond)
			continue
		}
		resp.Body.Close()
		if resp.StatusCode != status {
			return fmt.Errorf("it answers %s", resp.Status)
		}
		return nil
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %v", StartTimeout)
	}
	return errors.New("its Java process ended")
}
