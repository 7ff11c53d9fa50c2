// Shows the progress of an upload. Without this script the form is sent as any other.
const form = document.getElementById("upload");
const bar = form.querySelector("progress");
const line = form.querySelector("[role=status]");
const button = form.querySelector("button");

function say(text, failed) {
  line.textContent = text;
  line.className = failed ? "error" : "hint";
  bar.hidden = failed;
  button.disabled = !failed;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const request = new XMLHttpRequest();
  request.upload.addEventListener("progress", ({ loaded, total }) => {
    bar.value = loaded / total;
    say(loaded < total ? `${Math.floor(100 * bar.value)}% sent` : "Sent. Storing it now…", false);
  });
  request.addEventListener("load", () => {
    if (request.status === 200) {
      location.assign(request.responseURL);
      return;
    }
    const problem = request.response?.querySelector(".problem");
    say(problem?.textContent.trim() ?? `The server answered ${request.status}.`, true);
  });
  request.addEventListener("error", () => say("The connection broke. Reload the page to see whether the files arrived.", true));
  request.open("POST", form.action);
  request.responseType = "document";
  say("Sending…", false);
  request.send(new FormData(form));
});
