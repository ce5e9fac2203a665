// Package nodetest lets tests compile and run TypeScript.
package nodetest

import (
	"os"
	"os/exec"
	"testing"
)

// Command gives a Node that runs TypeScript by stripping its types, or skips the test.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	node := os.Getenv("WARPSCHEMA_NODE")
	if node == "" {
		t.Skip("set WARPSCHEMA_NODE to the program of Node 22.18 or later")
	}
	return exec.CommandContext(t.Context(), node, append([]string{"--no-warnings"}, args...)...)
}

// TypeCheck holds files to the compiler's strictest options, with no types but the language's own. It
// skips the test if there is no compiler.
func TypeCheck(t testing.TB, files ...string) {
	t.Helper()
	tsc := os.Getenv("WARPSCHEMA_TSC")
	if tsc == "" {
		t.Skip("set WARPSCHEMA_TSC to the tsc that `npm ci` installs from .ci/typescript")
	}
	cmd := exec.CommandContext(t.Context(), tsc, append([]string{
		"--noEmit", "--strict", "--target", "es2022", "--lib", "es2022", "--module", "preserve", "--allowImportingTsExtensions",
		"--erasableSyntaxOnly", "--isolatedModules", "--noUnusedLocals", "--noUnusedParameters", "--noImplicitReturns",
		"--noUncheckedIndexedAccess", "--exactOptionalPropertyTypes", "--noPropertyAccessFromIndexSignature",
	}, files...)...)
	cmd.Dir = t.TempDir() // where there is no tsconfig.json
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("tsc: %v\n%s", err, out)
	}
}
