const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: "pcf", args: ["lsp"] };
  client = new LanguageClient("pcf", "PCF", server, { documentSelector: [{ language: "pcf" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
