vuetifyThemes = { light: { primary: "#1f6b3f" } };
