// Forms whose inputs are named by a request's fields, such as `options.deadline_s`.

import { fieldRefusal } from "./problems.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const shown = new WeakMap();

const inputsOf = (form) => [...form.elements].filter((input) => input.name);

export function fillForm(form, request) {
  for (const input of inputsOf(form)) {
    const value = input.name.split(".").reduce((holder, field) => holder?.[field], request);
    input.value = [value ?? ""].flat().join(" ");
    shown.set(input, input.value);
  }
}

/** The request with what the user has changed. The rest goes as it came, for the service to judge. */
export function withEdits(form, request) {
  const edited = inputsOf(form).filter((input) => input.value !== shown.get(input));
  return withInputs(edited, request);
}

/** The request with all that the form says, for one that may have moved on since the form was filled. */
export const withForm = (form, request) => withInputs(inputsOf(form), request);

function withInputs(inputs, request) {
  return inputs.reduce((sofar, input) => withField(sofar, input.name.split("."), valueIn(input)), request);
}

export function numberIn(input, text = input.value) {
  const plain = text.trim().replace("−", "-");
  if (NUMBER.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  const fault = plain ? `“${text}” is not a number: write it like 1250.5` : "give a number";
  throw fieldRefusal(input.name, fault);
}

/** `data-list` marks a list of numbers, and `data-list="or-one"` a field that takes a single number too. */
function valueIn(input) {
  const text = input.value.trim();
  if (!text) return undefined;
  if (input instanceof HTMLSelectElement) return text;
  if (input.dataset.list === undefined) return numberIn(input);
  const numbers = text.split(/,?\s+/).map((each) => numberIn(input, each));
  return input.dataset.list === "or-one" && numbers.length === 1 ? numbers[0] : numbers;
}

function withField(holder, [field, ...deeper], value) {
  return { ...holder, [field]: deeper.length ? withField(holder?.[field], deeper, value) : value };
}
