presets: {}
