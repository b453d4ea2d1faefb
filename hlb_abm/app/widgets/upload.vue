<template>
  <label class="hlb-button hlb-upload">
    <v-icon>mdi-upload</v-icon>{{ label }}
    <input type="file" :name="name" @change="chosen" />
  </label>
</template>

<script>
module.exports = {
  methods: {
    async chosen(event) {
      const file = event.target.files[0];
      if (!file) return;
      const buffers = file.size && file.size <= this.most_bytes ? [await file.arrayBuffer()] : undefined;
      this.receive({ name: file.name, size: file.size }, buffers);
      event.target.value = ""; // so that the same file can be chosen again once it is corrected
    },
  },
};
</script>
