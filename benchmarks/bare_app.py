"""The least that a Streamlit page can do with a slider and a Plotly chart: the baseline for the browser's timings."""

import streamlit as st

st.header("Baseline")
st.plotly_chart({"data": [{"y": [0.0, st.slider("Height", 0.0, 1.0), 0.5]}]})
