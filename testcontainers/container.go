package testcontainers

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"
	tc "github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"

	"hatband/internal/localfedora"
)

const containerPort = "8080/tcp"

func engineAnswers(ctx context.Context) bool {
	provider, err := tc.NewDockerProvider()
	if err != nil {
		return false
	}
	defer provider.Close()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	return provider.Health(ctx) == nil
}

// startContainer runs the Dockerfile's fedora stage. Given a name, it joins the
// container of that name if there is one. testcontainers-go's reaper removes a
// container soon after the last process that used it has ended.
func startContainer(ctx context.Context, s settings, name, password string) (*Fedora, error) {
	source, err := moduleDir(ctx)
	if err != nil {
		return nil, err
	}
	options := []tc.ContainerCustomizer{
		tc.WithDockerfile(tc.FromDockerfile{
			Context: source, Repo: "hatband-fedora", Tag: "test", KeepImage: true,
			BuildOptionsModifier: func(o *client.ImageBuildOptions) { o.Target = "fedora" },
		}),
		// Requests through a published port do not come from the container's loopback.
		tc.WithCmd("--remote",
			"--resource-index="+strconv.FormatBool(s.resourceIndex),
			"--curator="+strconv.FormatBool(s.curator),
			"--peak-speed="+strconv.FormatBool(s.peakSpeed)),
		tc.WithEnv(map[string]string{"FEDORA_PASSWORD": password}),
		tc.WithExposedPorts(containerPort),
		tc.WithHostConfigModifier(publishOnLoopback),
		tc.WithWaitStrategyAndDeadline(localfedora.StartTimeout, wait.ForLog("Fedora is ready").WithStartupTimeout(localfedora.StartTimeout)),
	}
	if name != "" {
		options = append(options, tc.WithReuseByName(name))
	}
	c, err := tc.Run(ctx, "", options...)
	stop := sync.OnceValue(func() error { return tc.TerminateContainer(c, tc.StopTimeout(0)) })
	var endpoint string
	if err == nil {
		endpoint, err = c.PortEndpoint(ctx, containerPort, "http")
	}
	if err != nil {
		return nil, errors.Join(
			fmt.Errorf("start Fedora in a container (HATBAND_TEST_FEDORA_RUNNER=process does without): %w", err), stop())
	}
	return &Fedora{URL: endpoint + "/fedora", User: localfedora.User, Password: password, stop: stop}, nil
}

func publishOnLoopback(host *container.HostConfig) {
	host.PortBindings = network.PortMap{
		network.MustParsePort(containerPort): {{HostIP: netip.MustParseAddr("127.0.0.1")}},
	}
}

// moduleDir finds this module's source, in a clone or in the module cache.
func moduleDir(ctx context.Context) (string, error) {
	dir, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "hatband").Output()
	if err != nil {
		return "", fmt.Errorf("find Hatband's Dockerfile with go list: %w", err)
	}
	return strings.TrimSpace(string(dir)), nil
}
