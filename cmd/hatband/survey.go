package main

import "github.com/spf13/cobra"

func surveyCommand() *cobra.Command {
	return &cobra.Command{Use: "survey", Short: "Report what a Fedora holds, and what would be public"}
}
