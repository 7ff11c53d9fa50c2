package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"hatband/adapter/access"
	"hatband/internal/account"
	"hatband/internal/config"
	"hatband/internal/observe/auditlog"
)

func userCommand() *cobra.Command {
	var roles strings.Builder
	for _, role := range access.Roles() {
		fmt.Fprintf(&roles, "\n  %s", role)
	}
	user := &cobra.Command{
		Use:   "user",
		Short: "Manage accounts and their roles",
		Long:  "Manage accounts and their roles. A change holds at once, also in a running server.\n\nRoles:" + roles.String(),
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	config.AddFlags(user.PersistentFlags(), "audit-log", "data-dir", "database-url")
	user.AddCommand(
		userAddCommand(),
		userListCommand(),
		userPasswdCommand(),
		userChange("grant NAME ROLE[@OBJECT]", "Give an account a role", func(ctx context.Context, s *account.Store, a account.Account, args []string) error {
			return grantRole(ctx, s, a.Holder(), args[0])
		}),
		userChange("revoke NAME ROLE[@OBJECT]", "Take a role from an account", func(ctx context.Context, s *account.Store, a account.Account, args []string) error {
			return revokeRole(ctx, s, a.Holder(), a.Grants, args[0])
		}),
		userChange("rename NAME DISPLAY-NAME", "Change the name that others see",
			func(ctx context.Context, s *account.Store, a account.Account, args []string) error {
				return s.Rename(ctx, a.ID, args[0])
			}),
		userChange("disable NAME", "Shut an account out and end its logins", setActive(false)),
		userChange("enable NAME", "Let a disabled account in again", setActive(true)),
	)
	return user
}

func userAddCommand() *cobra.Command {
	var (
		draft      account.Draft
		roles      []string
		noPassword bool
	)
	cmd := &cobra.Command{
		Use:     "add NAME",
		Short:   "Create an account, and print its id",
		Example: "  hatband user add ada --role depositor@escidoc:1 --password-stdin < password.txt",
		Args:    argsAsInUse,
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&roles, "role", nil, "`ROLE` or ROLE@OBJECT to grant (repeatable)")
	flags.StringVar(&draft.Name, "name", "", "`name` that others see, if not the login name")
	flags.StringVar(&draft.ID, "id", "", "`id` that the user had in eSciDoc, to keep their objects theirs")
	flags.BoolVar(&noPassword, "no-password", false, "for an account that signs on through a proxy")
	readPassword := passwordSource(cmd)
	cmd.MarkFlagsMutuallyExclusive("no-password", passwordFlag)

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		draft.Login = args[0]
		for _, role := range roles {
			grant, err := account.ParseGrant(role)
			if err != nil {
				return err
			}
			draft.Grants = append(draft.Grants, grant)
		}
		if !noPassword {
			if draft.Password, err = readPassword(); err != nil {
				return err
			}
		}
		return withAccounts(cmd, true, func(s *account.Store) error {
			a, err := s.Add(cmd.Context(), draft)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), a.ID)
			}
			return err
		})
	}
	return cmd
}

func userListCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the accounts with their roles and groups",
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error {
				accounts, err := s.List(cmd.Context())
				if err != nil {
					return err
				}
				return printAccounts(cmd.OutOrStdout(), accounts)
			})
		},
	}
}

func printAccounts(w io.Writer, accounts []account.Account) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "LOGIN\tID\tNAME\tSTATUS\tROLES\tGROUPS")
	for _, a := range accounts {
		status := "disabled"
		if a.Active {
			status = "active"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", a.Login, a.ID, a.Name, status, rolesOf(a.Grants), cmp.Or(strings.Join(a.Groups, ","), "none"))
	}
	return table.Flush()
}

func rolesOf(grants []account.Grant) string {
	if len(grants) == 0 {
		return "none"
	}
	var roles []string
	for _, g := range grants {
		roles = append(roles, account.FormatGrant(g.Grant))
	}
	return strings.Join(roles, ",")
}

func userPasswdCommand() *cobra.Command {
	var readPassword func() (string, error)
	cmd := userChange("passwd NAME", "Change an account's password and end its logins",
		func(ctx context.Context, s *account.Store, a account.Account, _ []string) error {
			password, err := readPassword()
			if err != nil {
				return err
			}
			return s.SetPassword(ctx, a.ID, password)
		})
	readPassword = passwordSource(cmd)
	return cmd
}

// An accountChange gets the account that a command's first argument names, and
// the arguments after it.
type accountChange func(ctx context.Context, s *account.Store, a account.Account, args []string) error

func userChange(use, short string, change accountChange) *cobra.Command {
	return &cobra.Command{
		Use:   use,
		Short: short,
		Args:  argsAsInUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withAccounts(cmd, false, func(s *account.Store) error {
				a, err := s.Find(cmd.Context(), args[0])
				if err != nil {
					return err
				}
				return change(cmd.Context(), s, a, args[1:])
			})
		},
	}
}

func grantRole(ctx context.Context, s *account.Store, h account.Holder, role string) error {
	grant, err := account.ParseGrant(role)
	if err == nil {
		_, err = s.GrantTo(ctx, h, account.Grant{Grant: grant, Creator: access.System.Link()})
	}
	return err
}

func revokeRole(ctx context.Context, s *account.Store, h account.Holder, held []account.Grant, role string) error {
	grant, err := account.ParseGrant(role)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(held, func(g account.Grant) bool { return g.Grant == grant })
	if i < 0 {
		return fmt.Errorf("%s does not have the role %s (roles: %s)", h.Label, account.FormatGrant(grant), rolesOf(held))
	}
	return s.RevokeFrom(ctx, h, []string{held[i].ID}, access.System.Link(), "")
}

func setActive(active bool) accountChange {
	return func(ctx context.Context, s *account.Store, a account.Account, _ []string) error {
		return s.SetActive(ctx, a.ID, active)
	}
}

// argsAsInUse wants one argument for each word after the command's name, and
// takes more if the last word ends in an ellipsis.
func argsAsInUse(cmd *cobra.Command, args []string) error {
	if want := strings.Count(cmd.Use, " "); len(args) < want || len(args) > want && !strings.HasSuffix(cmd.Use, "...") {
		return fmt.Errorf("usage: %s", cmd.UseLine())
	}
	return nil
}

// withAccounts runs fn on the accounts in the state store. Without create, a
// missing folder is taken for a mistake.
func withAccounts(cmd *cobra.Command, create bool, fn func(*account.Store) error) error {
	cfg, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	if _, err := os.Stat(cfg.DataDir); !create && cfg.DatabaseURL == "" && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no data folder %s; name the server's with --data-dir", cfg.DataDir)
	}
	audit, err := auditlog.New(cfg.AuditLog, cfg.Logger(cmd.ErrOrStderr()))
	if err != nil {
		return err
	}
	db, err := cfg.Store().Open(cmd.Context())
	if err != nil {
		return err
	}
	accounts, err := account.New(cmd.Context(), db, account.Options{Audit: audit})
	if err == nil {
		err = fn(accounts)
	}
	return errors.Join(err, db.Close())
}
