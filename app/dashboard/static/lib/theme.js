// Light, dark, or as the system has it. Charts redraw on the window's "theme" event.
const STORED = "gridcommit.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

export function isDark() {
  const { theme } = document.documentElement.dataset;
  return theme ? theme === "dark" : systemIsDark.matches;
}

export function installTheme(choice) {
  function apply() {
    document.documentElement.dataset.theme = choice.value;
    dispatchEvent(new Event("theme"));
  }
  choice.value = localStorage.getItem(STORED) ?? "";
  choice.onchange = () => {
    localStorage.setItem(STORED, choice.value);
    apply();
  };
  systemIsDark.onchange = apply;
  apply();
}
