const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const [command, ...args] = workspace.getConfiguration("warpschema").get("command");
  client = new LanguageClient("warpschema", { command, args }, { documentSelector: [{ language: "pg" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
