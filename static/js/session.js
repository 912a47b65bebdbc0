// Lets a page go on working after its reader has signed in again in another tab, which changes the CSRF token.
// A form also says for whom its page was made, so that one person's work is not saved unasked in another's name
// (dtbase/core/unsent.py).
const TOKEN_COOKIE = /(?:^|; )dtbase_csrf=(\w+)/;

function bringUpToDate(values) {
  if (!values.has("csrfmiddlewaretoken")) return;
  const token = document.cookie.match(TOKEN_COOKIE)?.[1];
  if (token) values.set("csrfmiddlewaretoken", token);
  if (document.body.dataset.user) values.set("page_opened_by", document.body.dataset.user);
}

document.addEventListener("formdata", (event) => bringUpToDate(event.formData));
document.addEventListener("htmx:configRequest", ({ detail }) => {
  bringUpToDate(detail.formData);
  // Such a request only redraws a part of the form.
  detail.formData.delete("page_opened_by");
});
