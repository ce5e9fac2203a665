package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/cmd/schema/internal/server"
	"github.com/warpschema/warpschema/grammar"
)

const (
	tokenVariable = "SCHEMA_TOKEN"
	maxToken      = 4096
)

func (a *app) serveCommand() *cobra.Command {
	var address, tokenFile string
	var unauthenticated bool
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer plan, apply and show over HTTP",
		Long: `Answer plan, apply and show over HTTP. GET /openapi.json describes the routes.

Clients send a bearer token, which the server takes from --token-file or else
from ` + tokenVariable + `. A signal stops the server once its running requests have
finished, and it then exits 0.`,
		Example: `  schema serve --token-file /run/secrets/schema
  schema serve --unauthenticated --listen 127.0.0.1:0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			token, err := readToken(tokenFile)
			switch {
			case err != nil:
				return err
			case token == "" && !unauthenticated:
				return usageErrorf(cmd, "the server needs a token: set %s or give --token-file; or, on loopback, give --unauthenticated", tokenVariable)
			case token != "" && unauthenticated:
				a.warnf("a token is set, so clients must send it in spite of --unauthenticated")
			}
			return a.serve(cmd.Context(), address, token)
		},
	}
	a.lockFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&address, "listen", "127.0.0.1:8080", "listen on this `HOST:PORT`; port 0 picks a free one")
	flags.StringVar(&tokenFile, "token-file", "", "read the bearer token from this `FILE`")
	flags.BoolVar(&unauthenticated, "unauthenticated", false, "ask for no token; allowed only on loopback")
	return cmd
}

func (a *app) serve(ctx context.Context, address, token string) error {
	config := a.config()
	config.Progress = nil // requests overlap, so one bar would mislead
	s := server.New(config, token)
	listener, err := s.Listen(address)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "listening on http://%s\n", listener.Addr())
	if err := a.withGraph(ctx, func(g *applier.Graph) error {
		unfinished, err := g.Unfinished(ctx)
		a.warnOfUnfinished(unfinished)
		return err
	}); err != nil {
		a.warnf("not ready: %v", err)
	}
	return s.Serve(ctx, listener)
}

// readToken gives "" if there is none. Its errors never quote the token.
func readToken(name string) (string, error) {
	token, from := os.Getenv(tokenVariable), tokenVariable
	if name != "" {
		file, err := os.Open(name)
		if err != nil {
			return "", err
		}
		defer file.Close()
		content, err := io.ReadAll(io.LimitReader(grammar.NewTextReader(file), maxToken+1))
		if err != nil {
			return "", err
		}
		token, from = string(content), name
	}
	tooLong := len(token) > maxToken
	token = strings.TrimSpace(token)
	switch {
	case name != "" && token == "":
		return "", fmt.Errorf("%s holds no token", from)
	case tooLong || strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }):
		return "", fmt.Errorf("the token in %s must be one line of printable ASCII, of at most %d characters", from, maxToken)
	}
	return token, nil
}
