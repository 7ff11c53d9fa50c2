package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"hatband/internal/account"
	"hatband/internal/config"
)

func groupCommand() *cobra.Command {
	group := &cobra.Command{
		Use:   "group",
		Short: "Manage groups of accounts and networks",
		Long: `Manage groups of accounts and networks. A change holds at once, also in a running server.

A mapping's "roles" say which role of a policy a group stands for. A group's
networks count only if the server has network-groups on, and its sign-on name only
if the server has a sign-on-groups-header.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	config.AddFlags(group.PersistentFlags(), "audit-log", "data-dir", "database-url")
	group.AddCommand(
		groupAddCommand(),
		groupListCommand(),
		groupShowCommand(),
		groupSetCommand(),
		groupDeleteCommand(),
		groupRoleCommand("grant", "Give a role to whoever is logged in and has the group",
			func(ctx context.Context, s *account.Store, g account.Group, role string) error {
				return grantRole(ctx, s, g.Holder(), role)
			}),
		groupRoleCommand("revoke", "Take a role from a group",
			func(ctx context.Context, s *account.Store, g account.Group, role string) error {
				return revokeRole(ctx, s, g.Holder(), g.Grants, role)
			}),
		groupChange("add-member NAME LOGIN...", "Put accounts into a group", func(args []string) (account.GroupChange, error) {
			return account.GroupChange{AddMembers: args}, nil
		}),
		groupChange("remove-member NAME LOGIN...", "Take accounts out of a group", func(args []string) (account.GroupChange, error) {
			return account.GroupChange{RemoveMembers: args}, nil
		}),
		groupChange("add-network NAME NETWORK...", "Give a group to whoever comes from an address or a CIDR range",
			func(args []string) (c account.GroupChange, err error) {
				c.AddNetworks, err = account.ParseNetworks(args...)
				return c, err
			}),
		groupChange("remove-network NAME NETWORK...", "Take networks from a group", func(args []string) (c account.GroupChange, err error) {
			c.RemoveNetworks, err = account.ParseNetworks(args...)
			return c, err
		}),
	)
	return group
}

const (
	descriptionUsage = "`text` that says what the group is for"
	signOnUsage      = "`name` by which the sign-on proxy may claim the group for a user"
)

func groupAddCommand() *cobra.Command {
	var (
		draft    account.GroupDraft
		networks []string
	)
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Create a group, and print its id",
		Example: `  hatband group add curators --member ada --member bob
  hatband group add campus --network 192.0.2.0/24 --network 2001:db8::/32
  hatband group add staff --sign-on staff@example.org`,
		Args: argsAsInUse,
	}
	flags := cmd.Flags()
	flags.StringVar(&draft.Description, "description", "", descriptionUsage)
	flags.StringArrayVar(&draft.Members, "member", nil, "`LOGIN` name or id of an account (repeatable)")
	flags.StringArrayVar(&networks, "network", nil, "`address` or CIDR range (repeatable)")
	flags.StringVar(&draft.SignOn, "sign-on", "", signOnUsage)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		draft.Name = args[0]
		if draft.Networks, err = account.ParseNetworks(networks...); err != nil {
			return err
		}
		return withAccounts(cmd, false, func(s *account.Store) error {
			g, err := s.AddGroup(cmd.Context(), draft)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), g.ID)
			return cmp.Or(err, noteIdle(cmd, g))
		})
	}
	return cmd
}

func groupListCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the groups",
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error {
				groups, err := s.Groups(cmd.Context())
				if err != nil {
					return err
				}
				return cmp.Or(printGroups(cmd.OutOrStdout(), groups), noteIdle(cmd, groups...))
			})
		},
	}
}

func printGroups(w io.Writer, groups []account.Group) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tID\tMEMBERS\tNETWORKS\tSIGN-ON\tDESCRIPTION")
	for _, g := range groups {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%s\t%s\n", g.Name, g.ID, len(g.Members), len(g.Networks), cmp.Or(g.SignOn, "none"), g.Description)
	}
	return table.Flush()
}

func groupShowCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "show NAME",
		Short: "Show a group with its members, selectors, networks and roles",
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error {
				g, err := s.FindGroup(cmd.Context(), args[0])
				if err != nil {
					return err
				}
				return cmp.Or(printGroup(cmd.OutOrStdout(), g), noteIdle(cmd, g))
			})
		},
	}
}

func printGroup(w io.Writer, g account.Group) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	line := func(label, value string) {
		if value != "" {
			fmt.Fprintf(table, "%s\t%s\n", label, value)
		}
	}
	line("name", g.Name)
	line("id", g.ID)
	line("description", g.Description)
	line("created", g.Created.Format(time.RFC3339))
	line("modified", g.Modified.Format(time.RFC3339))
	line("sign-on", g.SignOn)
	if g.Disabled {
		line("status", "deactivated")
	}
	for _, m := range g.Members {
		if !m.Active {
			m.Login += " (disabled)"
		}
		line("member", m.Login)
	}
	for _, s := range g.Selectors {
		line("selector", s.Name+"="+s.Value)
	}
	for _, grant := range g.Grants {
		line("role", account.FormatGrant(grant.Grant))
	}
	for _, network := range g.Networks {
		line("network", network.String())
	}
	return table.Flush()
}

func groupSetCommand() *cobra.Command {
	var (
		cmd                 *cobra.Command
		description, signOn string
	)
	cmd = groupChange("set NAME", "Change a group's description or sign-on name; an empty one removes it",
		func([]string) (c account.GroupChange, _ error) {
			if cmd.Flags().Changed("description") {
				c.Description = &description
			}
			if cmd.Flags().Changed("sign-on") {
				c.SignOn = &signOn
			}
			return c, nil
		})
	cmd.Flags().StringVar(&description, "description", "", descriptionUsage)
	cmd.Flags().StringVar(&signOn, "sign-on", "", signOnUsage)
	cmd.MarkFlagsOneRequired("description", "sign-on")
	return cmd
}

func groupDeleteCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "delete NAME",
		Short: "Delete a group; its members' accounts stay",
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error { return s.DeleteGroup(cmd.Context(), args[0]) })
		},
	}
}

func groupRoleCommand(verb, short string, change func(context.Context, *account.Store, account.Group, string) error) *cobra.Command {
	return &cobra.Command{
		Use:   verb + " NAME ROLE[@OBJECT]",
		Short: short,
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error {
				g, err := s.FindGroup(cmd.Context(), args[0])
				if err != nil {
					return err
				}
				return change(cmd.Context(), s, g, args[1])
			})
		},
	}
}

// groupChange makes a command whose first argument names the group. Its change is read from those after it.
func groupChange(use, short string, read func(args []string) (account.GroupChange, error)) *cobra.Command {
	return &cobra.Command{
		Use:   use,
		Short: short,
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			change, err := read(args[1:])
			if err != nil {
				return err
			}
			return withAccounts(cmd, false, func(s *account.Store) error {
				g, err := s.ChangeGroup(cmd.Context(), args[0], change)
				if err != nil {
					return err
				}
				return noteIdle(cmd, g)
			})
		},
	}
}

// noteIdle says what of the groups has no effect. A command cannot know the flags of a server.
func noteIdle(cmd *cobra.Command, groups ...account.Group) error {
	cfg, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	var notes strings.Builder
	for _, g := range groups {
		for _, why := range cfg.Auth.Idle(g) {
			fmt.Fprintf(&notes, "%s: %s\n", g.Name, why)
		}
	}
	if notes.Len() > 0 {
		cmd.PrintErrln(notes.String() + "That goes by this command's settings. If the server has others, name its file with --config.")
	}
	return nil
}
