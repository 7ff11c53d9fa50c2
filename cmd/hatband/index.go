package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"hatband/internal/command/report"
	"hatband/internal/config"
	"hatband/internal/server"
)

func indexCommand() *cobra.Command {
	rebuild := &cobra.Command{
		Use:   "rebuild",
		Short: "Read every object from Fedora into the index",
		Long:  "Read every object from Fedora into the index. A server on the same data folder keeps answering meanwhile.",
		Args:  cobra.NoArgs,
		RunE: configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
			return withService(cmd, cfg, server.Open, func(s *server.Service) error { return rebuildIndex(cmd, cfg, s) })
		}),
	}
	config.AddFlags(rebuild.Flags(), "fedora-url", "fedora-user", "data-dir", "database-url", "mappings", "log-level", "log-format")

	index := &cobra.Command{
		Use:   "index",
		Short: "Look after the search index",
		// Without these cobra would answer a mistyped subcommand with success.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	index.AddCommand(rebuild)
	return index
}

func rebuildIndex(cmd *cobra.Command, cfg *config.Config, service *server.Service) error {
	advance, finish := report.ShowProgress("Indexing")
	result, err := service.Commands.RebuildIndex(cmd.Context(), advance)
	finish()
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Objects indexed in %s: %d\n", cfg.Store(), result.Indexed)
	for _, id := range slices.Sorted(maps.Keys(result.Failed)) {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %v\n", id, result.Failed[id])
	}
	return report.Failed("objects that could not be indexed, and that a running server will try again: %d", len(result.Failed))
}
