// Command fedora3 installs and runs a local Fedora. It is the entry
// point of the Fedora image: a part of the service, not a library.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"syscall"

	"hatband/internal/localfedora"
)

const usage = `usage: fedora3 java          print the path of Java 17
       fedora3 install       install Fedora in the cache, and print the folder
       fedora3 run [flags]   run Fedora with the password in FEDORA_PASSWORD
       fedora3 check URL     succeed if the Fedora at this base URL answers`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := dispatch(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func dispatch(ctx context.Context, args []string) error {
	switch {
	case len(args) == 1 && args[0] == "java":
		return show(localfedora.Java(ctx))
	case len(args) == 1 && args[0] == "install":
		return show(localfedora.Install(ctx, os.Stderr))
	case len(args) == 2 && args[0] == "check":
		return check(ctx, args[1])
	case len(args) > 0 && args[0] == "run":
		return run(ctx, args[1:])
	}
	return errors.New(usage)
}

func show(path string, err error) error {
	if err == nil {
		fmt.Println(path)
	}
	return err
}

// check is a health check for an image that has no HTTP client.
func check(ctx context.Context, url string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url+"/describe?xml=true", nil)
	if err != nil {
		return err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", url, resp.Status)
	}
	return nil
}

func run(ctx context.Context, args []string) error {
	o := localfedora.Options{Password: os.Getenv("FEDORA_PASSWORD"), Progress: os.Stderr}
	flags := flag.NewFlagSet("fedora3 run", flag.ExitOnError)
	flags.StringVar(&o.Home, "home", "", "keep the repository in this `folder` (default: a temporary one)")
	flags.IntVar(&o.Port, "port", 8080, "HTTP port")
	flags.BoolVar(&o.ResourceIndex, "resource-index", false, "turn on the Resource Index")
	flags.BoolVar(&o.Remote, "remote", false, "listen on all interfaces, and allow API-M from any address")
	flags.BoolVar(&o.PeakSpeed, "peak-speed", true, "start slower, run faster")
	flags.BoolVar(&o.Curator, "curator", false, "add the user curator, who is no administrator")
	if err := flags.Parse(args); err != nil || flags.NArg() > 0 {
		return errors.New(usage)
	}
	if o.Password == "" {
		return errors.New("set FEDORA_PASSWORD to the password that fedoraAdmin is to have")
	}
	fedora, err := localfedora.Start(ctx, o)
	if err != nil {
		return err
	}
	fmt.Println("Fedora is ready at", fedora.URL)
	select {
	case <-ctx.Done():
	case <-fedora.Done():
		err = errors.New("the Java process ended by itself: see server/logs/fedora.log in Fedora's home")
	}
	return errors.Join(err, fedora.Stop())
}
